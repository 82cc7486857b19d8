import { badInput, EXIT } from '../../errors.ts';
import { branchRef, findCommit } from '../../git/refs.ts';
import { findTask } from '../../protocol/snapshot.ts';
import { newJob } from '../../tasks/job.ts';
import { shellWord } from '../../text/printable.ts';
import { consentTo } from '../ask.ts';
import { type Command, startFlags } from '../options.ts';
import { print, printJson, warn } from '../output.ts';
import { statusJson, taskReport } from '../report.ts';
import { currentSnapshot, findSite, withSupervisor } from '../site.ts';
import { openDeck } from './deck.ts';

export const run: Command = async ([name = '', ...words], options) => {
  const prompt = words.join(' ').trim();
  if (prompt === '' && (options.agent || options.pipeline))
    throw badInput('an agent needs a prompt', `for example: agentdeck new ${shellWord(name)} "Fix the login"`);
  const site = { ...(await findSite(options)), bare: true };
  const from = options.from === undefined ? null : await findCommit(site.folder, options.from);
  if (options.from !== undefined && from === null)
    throw badInput(`"${options.from}" is not a branch, tag or commit`, 'fetch it first, if it is only on the remote');
  const task = { ...newJob(name, prompt), from, type: options.type };
  const before = await currentSnapshot(site);
  const isBranch = options.from !== undefined && (await findCommit(site.folder, branchRef(options.from))) !== null;
  if (isBranch && before.base !== null && options.from !== before.base)
    warn(`it starts from ${options.from}, but merges into ${before.base}; "base" in agentdeck.yaml chooses that`);
  const consent = await consentTo(before, options);

  return withSupervisor(site, async (client) => {
    const { id } = await client.ask('side', { task, numbered: false, ...startFlags(options), consent });
    if (process.stdin.isTTY && process.stdout.isTTY && !options.detach && !options.json) {
      print(await openDeck(site, {}, id));
      return EXIT.ok;
    }
    const snapshot = await client.until((now) => {
      const { run: view, state } = findTask(now, id);
      return view === null || state !== 'running' || view.pid !== null || view.doing === 'running set-up';
    });
    const view = findTask(snapshot, id);
    if (options.json) printJson(statusJson(snapshot));
    else if (view.state === 'stopped') print(...taskReport(view));
    else
      print(
        view.run?.worktree
          ? `${id} is on ${view.run.branch}, in ${view.run.worktree}.`
          : `${id} ${view.state === 'paused' ? 'waits: ' : ''}${view.reason}.`,
        '"agentdeck" opens its pane.',
      );
    return view.state === 'stopped' ? EXIT.refused : EXIT.ok;
  });
};
