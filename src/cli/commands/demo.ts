import { createSample } from '../../demo/sample.ts';
import { EXIT } from '../../errors.ts';
import type { Client } from '../../protocol/client.ts';
import type { Snapshot } from '../../protocol/snapshot.ts';
import { shellWord } from '../../text/printable.ts';
import type { Command } from '../options.ts';
import { print, printJson, printUnlessJson } from '../output.ts';
import { finalReport, happeningLine, readyLines, statusJson } from '../report.ts';
import { findSite, withSupervisor } from '../site.ts';
import { openDeck } from './deck.ts';
import { takeDown } from './down.ts';

export const run: Command = async (_, options) => {
  const headless = Boolean(options.headless || options.json) || !process.stdin.isTTY || !process.stdout.isTTY;
  const { folder, emptyFolder } = await createSample({ brisk: headless });
  // The person's own settings could name a real agent for a stage, and the demo must never start one.
  process.env.XDG_CONFIG_HOME = emptyFolder;
  const site = await findSite({ C: folder });
  const say = printUnlessJson(options);
  const whereItIs = `The demo's repository is ${folder}\n"agentdeck -C ${shellWord(folder)}" opens it again.`;
  // Nothing of a demo should be left running, however it ends.
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP'])
    process.once(signal, () => void takeDown(site).finally(() => process.exit(EXIT.refused)));

  try {
    if (!headless) {
      await openDeck(site, { yes: options.yes });
      print(whereItIs);
      return EXIT.ok;
    }
    say('agentdeck demo: a real repository with real tests, and a scripted agent that uses no model.', '');
    const snapshot = await withSupervisor(site, (client) => playThePerson(client, say));
    if (options.json) printJson({ ...statusJson(snapshot), folder });
    say(...finalReport(snapshot, snapshot.tasks), '', whereItIs);
    return snapshot.tasks.every(({ state }) => state === 'done') ? EXIT.ok : EXIT.refused;
  } finally {
    await takeDown(site);
  }
};

/** Does what a person would do at the deck: starts everything, re-dispatches what is stuck and approves what has shipped. */
async function playThePerson(client: Client, say: (...lines: string[]) => void): Promise<Snapshot> {
  client.on('happening', (happening) => say(happeningLine(happening)));
  say(...readyLines(client.snapshot.tasks.filter(({ state }) => state === 'ready')), '');
  await client.ask('start', { consent: client.snapshot.commands.fingerprint });
  const waiting = ({ tasks }: Snapshot): Snapshot['tasks'][0] | undefined =>
    tasks.find((task) => task.state === 'awaiting-approval' || task.run?.activity === 'stuck');
  for (;;) {
    const snapshot = await client.until(
      (each) => waiting(each) !== undefined || !each.tasks.some((task) => task.run?.moving),
    );
    const task = waiting(snapshot);
    if (!task) return snapshot;
    const stuck = task.state === 'running';
    say(`         (the demo presses ${stuck ? 'r to re-dispatch' : 'a to approve'} ${task.id} for you)`);
    await (stuck
      ? client.ask('redispatch', { task: task.id, clean: false })
      : client.ask('approve', { approvals: [{ task: task.id }] }));
  }
}
