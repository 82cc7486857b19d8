// kill, reject, redispatch, resume, skip, abort, pause and unpause: one request each, and the same wait for its effect.
import { EXIT } from '../../errors.ts';
import type { Client } from '../../protocol/client.ts';
import { findTask } from '../../protocol/snapshot.ts';
import { consentTo } from '../ask.ts';
import type { Command, Options } from '../options.ts';
import { print, printJson } from '../output.ts';
import { happeningLine, statusJson, taskReport } from '../report.ts';
import { currentSnapshot, findSite, withSupervisor } from '../site.ts';

type Act = (client: Client, task: string, options: Options & { consent: string | undefined }) => Promise<null>;

export const kill = steer((client, task) => client.ask('kill', { task }));
export const reject: Command = (args, options) => {
  const act: Act = (client, task, { message, consent }) => client.ask('reject', { task, comments: message, consent });
  return steer(act, { startsWork: options.message !== undefined })(args, options);
};
export const redispatch = steer(
  (client, task, { clean = false, consent }) => client.ask('redispatch', { task, clean, consent }),
  { startsWork: true },
);
export const resume = steer(
  (client, task, { consent, message }) => client.ask('resume', { task, consent, answer: message }),
  {
    startsWork: true,
  },
);
export const skip = steer((client, task, { consent }) => client.ask('skip', { task, consent }), { startsWork: true });
export const abort = steer(async (client, task) => {
  await client.ask('abort', { task });
  await client.until(({ tasks }) => tasks.find(({ id }) => id === task)?.state !== 'running');
  return null;
});
export const pause = setPaused(
  true,
  'Dispatch is paused: running tasks go on, and no new one starts. "agentdeck unpause" ends that.',
);
export const unpause = setPaused(false, 'Dispatch and merging go on.');

function steer(act: Act, { startsWork = false } = {}): Command {
  return async ([name = ''], options) => {
    const site = await findSite(options);
    const before = await currentSnapshot(site);
    const { id, run: begun } = findTask(before, name);
    const consent = begun && startsWork ? await consentTo(before, options) : undefined;
    return withSupervisor(site, async (client) => {
      client.on('happening', (happening) => !options.json && happening.task === id && print(happeningLine(happening)));
      const launches = findTask(client.snapshot, id).run?.attempts.length ?? 0;
      await act(client, id, { ...options, consent });
      // It has taken effect once the new agent is there, or something longer than a moment has to come first.
      const after = await client.until((snapshot) => {
        if (!startsWork) return true;
        const { state, run } = findTask(snapshot, id);
        if (state !== 'running' || run === null) return true;
        return (
          run.pid !== null ||
          run.attempts.length > launches + 1 ||
          run.doing === 'running set-up' ||
          run.doing === 'running checks'
        );
      });
      // An aborted task that was in no file is gone.
      const task = after.tasks.find((each) => each.id === id);
      if (options.json) printJson(statusJson(after));
      else if (task)
        print(
          ...(task.state === 'stopped'
            ? taskReport(task)
            : [`${id} is ${[task.state, task.reason].filter(Boolean).join(': ')}`]),
        );
      return startsWork && task?.state === 'stopped' && task.run?.attempts.length === launches ? EXIT.refused : EXIT.ok;
    });
  };
}

function setPaused(paused: boolean, message: string): Command {
  return async (_, options) => {
    const site = await findSite(options);
    await currentSnapshot(site);
    return withSupervisor(site, async (client) => {
      await client.ask('pause', { paused });
      if (options.json) printJson(statusJson(client.snapshot));
      else print(message);
      return EXIT.ok;
    });
  };
}
