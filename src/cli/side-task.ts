import { EXIT } from '../errors.ts';
import type { Params } from '../protocol/messages.ts';
import { findTask, type TaskView } from '../protocol/snapshot.ts';
import { consentTo } from './ask.ts';
import { type Options, startFlags } from './options.ts';
import { print } from './output.ts';
import { withProgress } from './progress.ts';
import { happeningLine } from './report.ts';
import { currentSnapshot, type Site, withSupervisor } from './site.ts';

/**
 * Has the supervisor do a job that only reports, and waits for its end. `read` gets it while its files still exist.
 * One that has stopped, or that the person interrupts, is then cleared away.
 */
export async function runToItsEnd<Result>(
  site: Site,
  options: Options,
  task: Params<'side'>['task'],
  read: (ended: TaskView, reference: string | null) => Promise<Result>,
): Promise<Result> {
  const consent = await consentTo(await currentSnapshot(site), options);
  return withSupervisor(site, async (client) => {
    const { id } = await client.ask('side', { task, numbered: true, ...startFlags(options), consent });
    client.on('happening', (happening) => {
      if (options.json || happening.task !== id) return;
      print(happeningLine(happening) + (happening.text.startsWith('needs you') ? '; "agentdeck" opens its pane' : ''));
    });
    const clear = async (): Promise<void> => {
      await client.ask(findTask(client.snapshot, id).run ? 'abort' : 'kill', { task: id });
      await client.until(({ tasks }) => !tasks.some((each) => each.id === id && each.run));
    };
    const interrupt = (): void => void clear().finally(() => process.exit(EXIT.interrupted));
    process.once('SIGINT', interrupt);
    const isOver = ({ requested, run }: TaskView): boolean => !requested && !run?.moving;
    const ended = findTask(
      await withProgress(
        client,
        client.until((now) => isOver(findTask(now, id))),
      ),
      id,
    );
    process.off('SIGINT', interrupt);
    try {
      const reference = await client.ask('reference', { task: id }).catch(() => null);
      return await read(ended, reference?.text ?? null);
    } finally {
      if (ended.state !== 'done') await clear();
    }
  });
}
