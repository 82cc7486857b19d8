// Which live branches will conflict, worked out from commits alone.
import { changedFiles } from '../git/diff.ts';
import { git } from '../git/git.ts';
import { type MergedTree, mergeTree } from '../git/merge-tree.ts';
import { isAncestor, treeOf } from '../git/refs.ts';
import { looseCommit } from '../git/snapshots.ts';

export interface Branch {
  task: string;
  tip: string;
  /** Where the supervisor last based it. */
  fork: string;
  files: readonly string[];
  /** It has shipped. Such branches come in the order in which they would merge. */
  inLine: boolean;
  /** No agent is at it, so the person may have merged it themselves. */
  atRest: boolean;
}

export interface Forecast {
  /** Commits of the base that it lacks. */
  behind: number;
  base: string[];
  others: { task: string; files: string[] }[];
  /** Its place in line, and its conflicts once those ahead have landed. */
  queue: { position: number; files: string[] } | null;
  mergedByHand: boolean;
}

const MOST_COMMITS_SEARCHED = 50;

/** Remembers each answer by the commits that it is about, so only what has moved is worked out again. */
export class Forecaster {
  readonly #cwd: string;
  readonly #rest: () => Promise<unknown> | undefined;
  #known = new Map<string, unknown>();
  #used = new Map<string, unknown>();

  /** `rest` is awaited after each answer that took work. */
  constructor(cwd: string, rest: () => Promise<unknown> | undefined = () => undefined) {
    this.#cwd = cwd;
    this.#rest = rest;
  }

  /** One git command at a time, so that it never crowds out the panes. */
  async forecast(base: string, branches: readonly Branch[]): Promise<Map<string, Forecast>> {
    const forecasts = new Map<string, Forecast>();
    const line = branches.filter(({ inLine }) => inLine);
    let ahead = base;
    for (const branch of branches) {
      const behind =
        branch.fork === base
          ? 0
          : Number(
              await this.#once(['behind', base, branch.tip], () =>
                git(this.#cwd, ['rev-list', '--count', `${branch.tip}..${base}`]),
              ),
            );
      const mergedByHand =
        branch.atRest &&
        branch.fork !== base &&
        (await this.#once(['by hand', base, branch.tip], () => this.#isInBase(base, branch)));
      const forecast: Forecast = {
        behind,
        mergedByHand,
        base: behind === 0 || mergedByHand ? [] : (await this.#merge(base, branch.tip)).conflicts,
        others: [],
        queue: null,
      };
      forecasts.set(branch.task, forecast);
      if (!branch.inLine || mergedByHand) continue;
      const before = ahead;
      const { tree, conflicts } = await this.#merge(before, branch.tip);
      forecast.queue = { position: line.indexOf(branch) + 1, files: conflicts };
      if (conflicts.length === 0 && branch !== line.at(-1))
        ahead = await this.#once(['commit', before, branch.tip], () =>
          looseCommit(this.#cwd, tree, [before, branch.tip], 'Forecast'),
        );
    }

    const live = branches.filter(({ task }) => !forecasts.get(task)?.mergedByHand);
    for (const [index, a] of live.entries()) {
      const touched = new Set(a.files);
      for (const b of live.slice(index + 1).filter(({ files }) => files.some((file) => touched.has(file)))) {
        // Their forks may differ, and a conflict with what lies between them is one with the base.
        const files = (await this.#merge(a.tip, b.tip)).conflicts.filter(
          (file) => touched.has(file) && b.files.includes(file),
        );
        if (files.length === 0) continue;
        forecasts.get(a.task)?.others.push({ task: b.task, files });
        forecasts.get(b.task)?.others.push({ task: a.task, files });
      }
    }
    [this.#known, this.#used] = [this.#used, new Map()];
    return forecasts;
  }

  /** Merged, rebased or squashed: some commit of the person's would gain nothing from the branch. */
  async #isInBase(base: string, { task, tip, fork, files }: Branch): Promise<boolean> {
    if (files.length === 0 || tip === fork) return false;
    if (await isAncestor(this.#cwd, tip, base))
      return (await changedFiles(this.#cwd, { from: fork, to: tip })).length > 0;
    const log = await git(this.#cwd, [
      '--literal-pathspecs',
      'log',
      '--no-show-signature',
      `--max-count=${MOST_COMMITS_SEARCHED}`,
      '--format=%H %s',
      `${tip}..${base}`,
      '--',
      ...files.slice(0, 200),
    ]);
    for (const entry of log.split('\n').filter(Boolean).reverse()) {
      const [commit, subject] = [entry.slice(0, entry.indexOf(' ')), entry.slice(entry.indexOf(' ') + 1)];
      const { tree, conflicts } = await this.#merge(commit, tip);
      // Another task may have made the same change, and then only a person can say that this one is done.
      if (conflicts.length === 0 && tree === (await treeOf(this.#cwd, commit)))
        return !subject.startsWith('[task-') || subject.startsWith(`[task-${task}]`);
    }
    return false;
  }

  #merge(ours: string, theirs: string): Promise<MergedTree> {
    return this.#once(['merge', ours, theirs], () => mergeTree(this.#cwd, ours, theirs));
  }

  async #once<Answer>(question: string[], work: () => Promise<Answer>): Promise<Answer> {
    const key = question.join(' ');
    const answer = (this.#used.get(key) ?? this.#known.get(key) ?? (await work().finally(this.#rest))) as Answer;
    this.#used.set(key, answer);
    return answer;
  }
}
