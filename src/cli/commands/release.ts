import { existsSync } from 'node:fs';
import { badInput, EXIT, type Problem, problemOf, refusal } from '../../errors.ts';
import { carryOut, type Done, isLeft, type Plan, planRelease, type Wish } from '../../release/release.ts';
import { findScene } from '../../release/scene.ts';
import { RELEASE_MARK } from '../../release/traces.ts';
import { type Release, STEPS, type Step } from '../../release/unfinished.ts';
import { parseVersion } from '../../release/version.ts';
import { refuseFromTask, taskBehind } from '../../supervisor/callers.ts';
import { IMPACTS } from '../../tasks/task.ts';
import { count, didYouMean, someOf } from '../../text/phrases.ts';
import { revealed, shortCommit } from '../../text/printable.ts';
import { table } from '../../text/table.ts';
import { confirm } from '../ask.ts';
import { readJournal } from '../on-disk.ts';
import type { Command } from '../options.ts';
import { printJson, printProblem, printUnlessJson, showTransient, warn } from '../output.ts';
import { findSite } from '../site.ts';

export const run: Command = async ([word], options) => {
  const wish: Wish = { version: wantedVersion(word), push: options.push !== false, dryRun: options.dryRun ?? false };
  const site = await findSite(options);
  if (site.taskFile !== null && !existsSync(site.taskFile))
    throw badInput(`no task file: ${site.taskFile} does not exist`, 'check the name given to --tasks');
  const { place, ledger } = await readJournal(site);
  if (!wish.dryRun) refuseFromTask(taskBehind(process.pid, ledger));
  const plan = await planRelease(await findScene(place, ledger), wish);
  const say = printUnlessJson(options);
  warn(...plan.warnings);
  const done: Done[] = [];
  let problem: Problem | null = null;
  if (wish.dryRun) say(...preview(plan), '', 'This was a dry run: nothing was changed, and no check was run.');
  else {
    if (options.yes) say(...preview(plan), '');
    else await confirm('a release', preview(plan), `Release ${newest(plan).tag}?`);
    showTransient('releasing…');
    problem = await untilInterrupted((abort) =>
      carryOut(plan, abort, (step) => {
        done.push(step);
        say(doneLine(plan, step));
        showTransient('releasing…');
      }),
    );
    showTransient('');
  }

  const release = newest(plan);
  const own = done.filter((step) => step.release === release);
  const left = STEPS.filter((step) => isLeft(release, step) && !own.some((each) => each.step === step));
  if (problem && left.includes('commit')) throw refusal(problem.message, problem.hint);
  if (problem)
    printProblem(
      refusal(
        `${release.tag} is not finished: ${problem.message}`,
        [problem.hint, 'then run "agentdeck release" again, which does the rest'].filter(Boolean).join('\n'),
      ),
    );
  else if (!wish.dryRun) say(closing(plan, wish, left));
  if (options.json)
    printJson({
      version: release.tag,
      previous: release.previous?.name ?? null,
      branch: plan.scene.branch,
      commit: left.includes('commit') ? null : release.commit,
      url: own.at(-1)?.url ?? null,
      dryRun: wish.dryRun,
      resumed: plan.cut === null,
      tasks: plan.tasks,
      notes: plan.notes,
      files: [...(plan.cut?.edits.keys() ?? [])],
      done: own.map(({ step }) => step),
      left,
      warnings: plan.warnings,
      ...(problem && { error: { message: problem.message, hint: problem.hint } }),
    });
  return problem ? EXIT.refused : EXIT.ok;
};

function wantedVersion(word: string | undefined): Wish['version'] {
  if (word === undefined) return null;
  const wanted = IMPACTS.find((impact) => impact === word.toLowerCase()) ?? parseVersion(word);
  if (wanted) return wanted;
  throw badInput(
    `"${word}" is not a version`,
    didYouMean(word, IMPACTS) ?? 'give major, minor, patch or one such as v1.4.0',
  );
}

/** Ctrl+C ends the checks and clears their worktree away. A second one ends us at once. */
async function untilInterrupted(work: (abort: AbortSignal) => Promise<void>): Promise<Problem | null> {
  const interruption = new AbortController();
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.once(signal, () => interruption.abort());
  return work(interruption.signal).then(
    () => null,
    (error: unknown) => (interruption.signal.aborted ? refusal('it was interrupted') : problemOf(error)),
  );
}

function newest({ releases }: Plan): Release {
  return releases.at(-1) as Release;
}

function preview(plan: Plan): string[] {
  const { scene, cut, tasks, notes, releases, hub } = plan;
  const { setup, checks } = scene.settings;
  const { tag, previous, next } = newest(plan);
  const tagsFor = (step: Step): string =>
    plan.steps.includes(step)
      ? releases
          .filter((each) => isLeft(each, step))
          .map((each) => each.tag)
          .join(', ')
      : '';
  const runsCommands = cut !== null || (next === 'tag' && checks.length > 0);
  const rows: [string, string | false | null][] = [
    ['set-up', runsCommands && revealed(setup.join('; '))],
    ['checks', runsCommands && (revealed(checks.join('; ')) || 'none found')],
    ['commit', tagsFor('commit') && `${RELEASE_MARK}${tag}${withFiles(cut)}`],
    ['tag', tagsFor('tag')],
    ['push', tagsFor('push') && `${scene.branch} and ${tagsFor('push')} to ${scene.remote}`],
    [
      'publish',
      hub && tagsFor('github-release') && `${tagsFor('github-release')} on ${hub.host}/${hub.owner}/${hub.name}`,
    ],
  ];
  return [
    cut
      ? `${tag}: ${count(tasks.length, 'task')} merged into ${scene.branch} ${previous ? `since ${previous.name}` : 'so far'}`
      : `${tag} was begun and not finished`,
    '',
    ...(notes ? [notes, ''] : []),
    ...table(
      rows.flatMap(([label, value]): [string, string][] => (value ? [[label, value]] : [])),
      '  ',
    ),
  ];
}

function doneLine({ scene, cut }: Plan, { step, release: { tag, commit }, url }: Done): string {
  const lines: Record<Step, string> = {
    commit: `Committed ${RELEASE_MARK}${tag} on ${scene.branch} as ${shortCommit(commit)}${withFiles(cut)}`,
    tag: `Tagged ${shortCommit(commit)} as ${tag}`,
    push: `Pushed ${tag} and its commit to ${scene.remote}`,
    'github-release': `Created the GitHub Release ${url}`,
  };
  return lines[step];
}

function withFiles(cut: Plan['cut']): string {
  return cut ? `, with ${someOf([...cut.edits.keys()], 8)}` : '';
}

function closing(plan: Plan, { push }: Wish, left: readonly Step[]): string {
  const { scene, cut } = plan;
  const { tag, commit } = newest(plan);
  const more =
    cut === null && commit !== scene.tip
      ? ` ${scene.branch} has moved on; another "agentdeck release" takes what has merged since.`
      : '';
  if (scene.remote === null)
    return `Released ${tag} locally: there is no remote "${scene.settings.merge.remote}" to push to.${more}`;
  if (!push) return `Released ${tag} locally. Nothing was pushed; "agentdeck release" does the rest.`;
  return left.length > 0
    ? `Released ${tag}, with no GitHub Release: ${scene.remote} is not on GitHub.${more}`
    : `Released ${tag}.${more}`;
}
