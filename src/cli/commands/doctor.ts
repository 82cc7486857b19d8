import { EXIT } from '../../errors.ts';
import { table } from '../../text/table.ts';
import { examine } from '../examination.ts';
import type { Command, Options } from '../options.ts';
import { print, printJson } from '../output.ts';
import { findSite, withRunningAgent } from '../site.ts';

export const run: Command = async ([id], options) => {
  if (id !== undefined) return explainPane(id, options);
  const checks = await examine(options);
  const ok = checks.every(({ result }) => result !== 'fail');
  if (options.json) printJson({ ok, checks });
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
