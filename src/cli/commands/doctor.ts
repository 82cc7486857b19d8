import { EXIT } from '../../errors.ts';
import { howToRecover } from '../../git/saved-ref.ts';
import { table } from '../../text/table.ts';
import { consentTo } from '../ask.ts';
import { examine } from '../examination.ts';
import type { Command, Options } from '../options.ts';
import { print, printJson } from '../output.ts';
import { currentSnapshot, findSite, withRunningAgent, withSupervisor } from '../site.ts';

export const run: Command = async ([id], options) => {
  if (id !== undefined) return explainPane(id, options);
  const saved = options.repair ? await repair(options) : [];
  if (!options.json) print(...saved.map((ref) => `A branch was ${howToRecover(ref)}`));
  const checks = await examine(options);
  const ok = checks.every(({ result }) => result !== 'fail');
  if (options.json) printJson({ ok, checks, saved });
  else
    print(
      ...table(
        checks.flatMap(({ result, name, found, fix }) => [
          [result === 'fail' ? 'FAIL' : result, name, found],
          ...(fix === null ? [] : [['', '', `fix: ${fix}`]]),
        ]),
      ),
    );
  return ok ? EXIT.ok : EXIT.refused;
};

/** Returns the refs under which the branches were saved. */
async function repair(options: Options): Promise<string[]> {
  const site = await findSite(options);
  const consent = await consentTo(await currentSnapshot(site), options);
  return withSupervisor(site, async (client) => {
    const { saved } = await client.ask('repair', { consent });
    await client.until(
      ({ tasks }) => !tasks.some(({ run: view }) => view?.moving && ['restack', 'publish'].includes(view.stage)),
    );
    return saved;
  });
}

async function explainPane(id: string, options: Options): Promise<number> {
  const { agent, reading, title, obstacle } = await withRunningAgent(await findSite(options), id, (client) =>
    client.ask('explain', { task: id }),
  );
  if (options.json) printJson({ id, agent, ...reading, title, obstacle });
  else {
    const rows = [
      ['because', reading.source],
      ['about', reading.about],
      ['window title', title],
      ['typing to it', obstacle ?? 'nothing is in the way'],
    ];
    print(
      `${id} reads as ${reading.activity}`,
      ...table(
        rows.filter((row): row is string[] => Boolean(row[1])),
        '  ',
      ),
    );
    print(
      `Sources, best first: OSC 7501, hooks, the title, the screen. "agents.${agent}.rules" in agentdeck.yaml adds rules for the last two.`,
    );
  }
  return EXIT.ok;
}
