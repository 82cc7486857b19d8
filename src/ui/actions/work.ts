// Keys that change the work. Each is one request, the same that its command makes.

import { UserError } from '../../errors.ts';
import type { Refused } from '../../protocol/messages.ts';
import { commandRows, type Flags, obstacleToStart, preflight, riskRows } from '../../protocol/preflight.ts';
import { isStartable, type Snapshot, type TaskView } from '../../protocol/snapshot.ts';
import { forecastOf, type Rows, readyByWave } from '../../protocol/wording.ts';
import { count, someOf } from '../../text/phrases.ts';
import { oneLine, shortCommit } from '../../text/printable.ts';
import { type Line, labelled, wrap } from '../spans.ts';
import { type DeckState, selectedTask } from '../store.ts';
import { rowStyle } from '../views/card.ts';
import { ask, type Controls, type Handler, type Handlers } from './controls.ts';

const MOST_LISTED = 8;

export const WORK: Handlers = {
  start: onTask((controls, task) => {
    const { id, requested } = task;
    const go = (more: Flags) => (): unknown => withConsent(controls, (consent) => start(controls, [id], consent, more));
    if (requested) {
      const body = (width: number): Line[] =>
        wrap(`It ${task.reason}. Run together, they may conflict when they merge.`, width);
      return ask(controls, {
        title: `Start ${oneLine(id)} now?`,
        body,
        answers: [{ action: 'confirm', label: 'run them together', run: go({ allowOverlap: true }) }],
      });
    }
    if (obstacleToStart(task, {}) !== 'risk') return go({})();
    const answer = { action: 'confirm', label: 'allow, and start', run: go({ allowRisk: [id] }) } as const;
    return ask(controls, {
      title: `Start ${oneLine(id)} despite its risks?`,
      body: (width) => labelled(riskRows(task), width, rowStyle),
      answers: [answer],
    });
  }),
  undo: onTask((controls, { id }, { snapshot }) => {
    const run = (): unknown =>
      withConsent(controls, (consent) => controls.client.ask('undo', { tasks: [id], consent }));
    const body = (width: number): Line[] =>
      wrap(
        `New commits on ${snapshot.base} revert it, once they pass the checks. It becomes pending, and its dependents wait again.`,
        width,
      );
    ask(controls, { title: `Undo ${oneLine(id)}?`, body, answers: [{ action: 'confirm', label: 'undo', run }] });
  }),
  start_all: (controls, { snapshot }) =>
    isAgreed(controls) ? start(controls, undefined, undefined) : offerToStart(controls, snapshot),
  continue: onTask((controls, { id }) =>
    withConsent(controls, (consent) => controls.client.ask('resume', { task: id, consent })),
  ),
  pause: ({ client }, { snapshot }) => client.ask('pause', { paused: !snapshot.paused }),
  approve: onTask((controls, task, { review }) => offerToApprove(controls, [task], review?.changes.commit)),
  approve_all: (controls, { snapshot }) =>
    offerToApprove(
      controls,
      snapshot.tasks.filter(({ state }) => state === 'awaiting-approval'),
    ),

  kill: onTask((controls, { id, state, run }) => {
    const verb = state === 'awaiting-approval' ? 'reject' : 'kill';
    const effect =
      run === null
        ? 'It will not start until you ask again.'
        : `${verb === 'kill' ? 'Its agent and all that it started are ended' : 'It stops without merging'}. Its work is kept.`;
    const answer = { action: 'confirm', label: verb, run: () => controls.client.ask(verb, { task: id }) } as const;
    ask(controls, {
      title: `${verb === 'kill' ? 'Kill' : 'Reject'} ${oneLine(id)}?`,
      body: (width) => wrap(effect, width),
      answers: [answer],
    });
  }),

  redispatch: onTask((controls, { id }) => {
    const again = (clean: boolean) => (): unknown =>
      withConsent(controls, (consent) => controls.client.ask('redispatch', { task: id, clean, consent }));
    ask(controls, {
      title: `Re-dispatch ${oneLine(id)}?`,
      body: (width) =>
        wrap(
          'A fresh agent runs the stage again on the work so far. From a clean worktree the task starts over, and the old work is saved under a ref.',
          width,
        ),
      answers: [
        { action: 'confirm', label: 'on the kept work', run: again(false) },
        { action: 'confirm_clean', label: 'from a clean worktree', run: again(true) },
      ],
    });
  }),

  detach: ({ quit }, { snapshot }) =>
    quit(
      snapshot.tasks.some(({ run }) => run?.moving)
        ? 'Detached. The agents keep working: "agentdeck" returns, and "agentdeck down" stops them.'
        : 'Detached.',
    ),
  stop_all: (controls) =>
    ask(controls, {
      title: 'Stop everything?',
      body: (width) =>
        wrap('Every agent and the supervisor are ended. All work is kept, and goes on when you next start it.', width),
      answers: [{ action: 'confirm', label: 'stop everything', run: () => controls.client.ask('down', {}) }],
    }),
};

export function onTask(handle: (controls: Controls, task: TaskView, state: DeckState) => unknown): Handler {
  return (controls, state) => {
    const task = selectedTask(state);
    return task && handle(controls, task, state);
  };
}

export async function start(
  { client, request }: Controls,
  tasks: string[] | undefined,
  consent: string | undefined,
  more: Flags = {},
): Promise<void> {
  const { accepted, refused } = await client.ask('start', { ...request, ...more, tasks, consent });
  // When the others go ahead, the sidebar is enough to show those that did not.
  if (accepted.length === 0) throwFirst(refused);
}

/** What is ready and what would run, before any agent starts. */
export function offerToStart(controls: Controls, snapshot: Snapshot): void {
  const { tasks, commands } = snapshot;
  const startable = tasks.filter(isStartable);
  const starting = startable.filter((task) => task.run || !obstacleToStart(task, controls.request)).length;
  const { ready, notes, rows } = preflight(snapshot, startable, controls.request);
  const body = (width: number): Line[] => [
    ...readyByWave(ready).flatMap(({ heading, tasks: some }): Line[] => [
      [{ text: heading, bold: true }],
      ...some
        .slice(0, MOST_LISTED)
        .map(({ id, title }): Line => [{ text: `  ${oneLine(id)}` }, { text: `  ${title}`, dim: true }]),
      ...(some.length > MOST_LISTED ? [[{ text: `  and ${some.length - MOST_LISTED} more`, dim: true }]] : []),
    ]),
    ...notes.flatMap((note) => wrap(note, width)),
    [],
    ...labelled(rows, width, rowStyle),
  ];
  ask(controls, {
    title: starting === 0 ? 'Nothing can start yet' : `Start ${count(starting, 'task')}?`,
    body,
    answers: [{ action: 'confirm', label: 'start', run: () => start(controls, undefined, commands.fingerprint) }],
  });
}

/** Asks first if the commands are not the ones that the person last agreed to. */
export function withConsent(controls: Controls, act: (consent: string) => unknown): unknown {
  const { commands } = controls.store.getState().snapshot;
  const { fingerprint } = commands;
  if (isAgreed(controls)) return act(fingerprint);
  return ask(controls, {
    title: 'Run these commands?',
    body: (width) => labelled(commandRows(commands, controls.request), width),
    answers: [{ action: 'confirm', label: 'run them', run: () => act(fingerprint) }],
  });
}

function isAgreed({ store, request }: Controls): boolean {
  const { commands } = store.getState().snapshot;
  return commands.agreed && commandRows(commands, request).length === commands.lines.length;
}

/** Approval is for the commits shown here, or the one that was reviewed. */
function offerToApprove(controls: Controls, tasks: readonly TaskView[], reviewed?: string | null): void {
  const approvals = tasks.map(({ id, run }) => ({ task: id, commit: reviewed ?? run?.commit ?? undefined }));
  const { comments, review } = controls.store.getState();
  const leftOut = (id: string): string[] => [
    ...(comments.get(id)?.length ? ['your comments, which you have not sent'] : []),
    ...(review?.changes.uncommitted.length ? [`uncommitted changes to ${someOf(review.changes.uncommitted)}`] : []),
  ];
  const rows = tasks.flatMap(
    ({ id, run }, index): Rows => [
      [
        oneLine(id).slice(0, 30),
        `${shortCommit(approvals[index]?.commit ?? '')}, ${run?.changedFiles.length ? count(run.changedFiles.length, 'file') : 'changed nothing'}: ${run?.signal?.summary ?? ''}`,
      ],
      ...leftOut(id).map((what): Rows[0] => ['warning', `not part of the merge: ${what}`]),
      ...(run ? forecastOf(run) : []).map((line): Rows[0] => ['forecast', line]),
      ...(run?.warnings ?? []).map((warning): Rows[0] => ['warning', warning]),
    ],
  );
  const approve = async (consent: string): Promise<void> => {
    const { refused } = await controls.client.ask('approve', { approvals, consent });
    // Also after a refusal, as what the review shows is then out of date.
    controls.store.setState({ review: null });
    throwFirst(refused);
  };
  const what = tasks.length === 1 ? oneLine(tasks[0]?.id ?? '') : count(tasks.length, 'task');
  ask(controls, {
    title: `Approve ${what} for merging into ${(tasks.length === 1 && tasks[0]?.partOf) || controls.store.getState().snapshot.base}?`,
    body: (width) => labelled(rows, width, rowStyle),
    answers: [{ action: 'confirm', label: 'approve', run: () => withConsent(controls, approve) }],
  });
}

function throwFirst([first]: readonly Refused[]): void {
  if (first) throw new UserError(first);
}
