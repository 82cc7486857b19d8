// Decides what `agentdeck release` is to do, and does it.
import type { Hub } from '../github/hub.ts';
import type { Impact } from '../tasks/task.ts';
import { someOf } from '../text/phrases.ts';
import { buildCommit, checkCommit, landCommit, lockReleases } from './commit.ts';
import { type Cut, planCut } from './cut.ts';
import { findMerged } from './evidence.ts';
import { notesOf, publishRelease, pushRelease, tagRelease } from './finish.ts';
import { type MergedTask, titleText } from './notes.ts';
import type { Scene } from './scene.ts';
import { findStanding, type Standing } from './standing.ts';
import { findUnfinished, hubOf, type Release, STEPS, type Step } from './unfinished.ts';
import { compareVersions, tagName, type Version } from './version.ts';

export interface Wish {
  version: Impact | Version | null;
  push: boolean;
  dryRun: boolean;
}

export interface Plan {
  scene: Scene;
  standing: Standing;
  hub: Hub | null;
  /** Those that this run can do. */
  steps: Step[];
  /** Oldest first. The last is the one that the run is about; if it is new, its commit is still the branch's tip. */
  releases: Release[];
  /** Null when it only finishes what was begun. */
  cut: Cut | null;
  tasks: MergedTask[];
  /** The entry in the changelog. */
  notes: string;
  warnings: string[];
}

export interface Done {
  step: Step;
  release: Release;
  url: string | null;
}

/** What was begun is finished first and alone, so that running the same command again never makes a second release. */
export async function planRelease(scene: Scene, { version, push, dryRun }: Wish): Promise<Plan> {
  const standing = await findStanding(scene, dryRun || !push);
  const { releases, doubt } = await findUnfinished(scene, standing, push);
  const hub = await hubOf(scene);
  const steps = STEPS.slice(0, !push || scene.remote === null ? 2 : hub === null ? 3 : 4);
  const common = { scene, standing, hub, steps };
  const begun = releases.at(-1);
  if (begun && (version === null || typeof version === 'string' || compareVersions(version, begun.version) === 0)) {
    const notes = await notesOf(scene, begun);
    const tasks = isLeft(begun, 'tag') ? (await findMerged(scene, begun.previous, begun.commit)).tasks : [];
    const unlisted = tasks.filter(({ title }) => !notes.includes(titleText(title))).map(({ id }) => id);
    const warnings =
      unlisted.length > 0 ? [`${begun.tag} holds ${someOf(unlisted, 20)}, which its entry in the changelog lacks`] : [];
    return { ...common, releases, cut: null, tasks, notes, warnings: [...standing.warnings, ...warnings] };
  }

  const cut = await planCut(scene, standing, version, doubt);
  const fresh: Release = {
    version: cut.version,
    tag: tagName(cut.version),
    commit: scene.tip,
    previous: standing.tags[0] ?? null,
    next: 'commit',
  };
  return {
    ...common,
    releases: [...releases.filter((release) => !isLeft(release, 'tag')), fresh],
    cut,
    tasks: cut.tasks,
    notes: cut.entry,
    warnings: [...standing.warnings, ...cut.warnings],
  };
}

export function isLeft({ next }: Release, step: Step): boolean {
  return STEPS.indexOf(step) >= STEPS.indexOf(next);
}

/** It tells of each step as it is done, and stops at the first that fails. */
export async function carryOut(plan: Plan, abort: AbortSignal, tell: (done: Done) => void): Promise<void> {
  const { scene, standing, hub, cut, tasks } = plan;
  await lockReleases(scene);
  let { remoteTip } = standing;
  const perform: Record<Step, (release: Release) => Promise<string | null>> = {
    async commit(release): Promise<null> {
      if (cut) release.commit = await buildCommit(scene, cut, abort);
      abort.throwIfAborted();
      await landCommit(scene, release.commit);
      return null;
    },
    async tag(release): Promise<null> {
      if (release.next === 'tag') await checkCommit(scene, release.commit, abort);
      await tagRelease(scene, release, tasks, cut === null && standing.local.some(({ name }) => name === release.tag));
      return null;
    },
    async push(release): Promise<null> {
      if (scene.remote !== null) remoteTip = await pushRelease(scene, scene.remote, remoteTip, release);
      return null;
    },
    'github-release': async (release) => hub && publishRelease(scene, hub, release),
  };
  for (const step of plan.steps)
    for (const release of plan.releases.filter((each) => isLeft(each, step))) {
      abort.throwIfAborted();
      tell({ step, release, url: await perform[step](release) });
    }
}
