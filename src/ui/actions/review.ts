import path from 'node:path';
import type { TaskView } from '../../protocol/snapshot.ts';
import { editorCommand } from '../../system/environment.ts';
import { count, someOf } from '../../text/phrases.ts';
import { oneLine } from '../../text/printable.ts';
import { inside, layoutOf } from '../layout.ts';
import { wrap } from '../spans.ts';
import type { Comment, DeckState, Review } from '../store.ts';
import { lineName, type ReviewRow, reviewRows } from '../views/review-rows.ts';
import { ask, type Controls, clamp, type Handlers, moving, scrolledTo, tell } from './controls.ts';
import { onTask, withConsent } from './work.ts';

const SIDEWAYS = 16;
/** Editors that take `+LINE` before the file. */
const TAKES_LINE = /^(\S*\/)?(n?vim?|view|nano|emacs\w*|micro|kak|hx|joe|mg)(\s|$)/;

/** These work from the sidebar as well. */
export const OPENING: Handlers = {
  diff: onTask(async ({ client, store }, { id }) => {
    const changes = await client.ask('review', { task: id });
    store.setState({
      selected: id,
      review: { task: id, changes, onlyNew: Boolean(changes.sinceLastLook?.length), cursor: 0, top: 0, shift: 0 },
    });
  }),
  edit: onTask((controls, task, state) => {
    const row = state.review && rowsOf(state, state.review)[state.review.cursor];
    const editor = editorCommand();
    const line = row?.patch?.kind === 'code' && TAKES_LINE.test(editor) ? [`+${row.patch.number}`] : [];
    // The file stays an argument.
    return visit(controls, task, [
      '/bin/sh',
      '-c',
      `${editor} "$@"`,
      'editor',
      ...line,
      path.join(task.run?.worktree ?? '', row?.file?.path ?? ''),
    ]);
  }),
  shell: onTask((controls, task) => visit(controls, task, [process.env.SHELL || '/bin/sh'])),
};

export const REVIEW: Handlers = {
  ...moving((controls, state, lines) => moveReview(controls, state, lines)),
  close: ({ store }) => store.setState({ review: null }),
  left: (controls, { review }) => review && update(controls, { shift: Math.max(0, review.shift - SIDEWAYS) }),
  right: (controls, { review }) => review && update(controls, { shift: review.shift + SIDEWAYS }),
  since_last_look: (controls, { review }) => update(controls, { onlyNew: !review?.onlyNew, cursor: 0, top: 0 }),
  next_file: (controls, state) => toFile(controls, state, (starts, cursor) => starts.find((start) => start > cursor)),
  previous_file: (controls, state) =>
    toFile(controls, state, (starts, cursor) => starts.findLast((start) => start < cursor) ?? 0),

  comment: ({ store }, state) => {
    const { review } = state;
    const row = review && rowsOf(state, review)[review.cursor];
    if (!review || !row) return;
    const code = row.patch?.kind === 'code' ? row.patch : null;
    const place = row.comment ?? { file: row.file?.path ?? null, line: code && lineName(code), code: code?.text ?? '' };
    const all = state.comments.get(review.task) ?? [];
    const existing = all.find(({ file, line }) => file === place.file && line === place.line);
    const onSubmit = (text: string): void => {
      const kept = [...all.filter((each) => each !== existing), ...(text.trim() ? [{ ...place, text }] : [])];
      store.setState({ comments: new Map(state.comments).set(review.task, kept) });
    };
    store.setState({
      dialog: { kind: 'prompt', title: `Comment on ${oneLine(whereIs(place))}`, text: existing?.text ?? '', onSubmit },
    });
  },

  send_back: onTask((controls, { id }, state) => {
    const comments = state.comments.get(id) ?? [];
    const text = comments
      .map((comment) => `## ${whereIs(comment)}\n\n${comment.code ? `    ${comment.code}\n\n` : ''}${comment.text}`)
      .join('\n\n');
    const send = async (consent: string): Promise<void> => {
      await controls.client.ask('reject', { task: id, comments: text, consent });
      controls.store.setState({ review: null, comments: new Map(controls.store.getState().comments).set(id, []) });
    };
    ask(controls, {
      title: `Send ${count(comments.length, 'comment')} back?`,
      body: (width) => wrap('An agent makes the changes, and the later stages run again. No retry is spent.', width),
      answers: [{ action: 'confirm', label: 'send', run: () => withConsent(controls, send) }],
    });
  }),
};

/** With `scroll`, the text moves along with the cursor, as it should for a wheel. */
export function moveReview(controls: Controls, state: DeckState, lines: number, scroll = Math.abs(lines) > 1): void {
  const { review } = state;
  if (review === null) return;
  const { height } = inside(layoutOf(state).body);
  const { length } = rowsOf(state, review);
  const cursor = clamp(review.cursor + lines, length - 1);
  update(controls, {
    cursor,
    top: scrolledTo(cursor, clamp(review.top + (scroll ? lines : 0), length - height), height),
  });
}

export function toFile(
  controls: Controls,
  state: DeckState,
  choose: (starts: number[], cursor: number) => number | undefined,
): void {
  if (state.review === null) return;
  const rows = rowsOf(state, state.review);
  const cursor = choose(
    rows.flatMap(({ file }, index) => (file && rows[index - 1]?.file !== file ? [index] : [])),
    state.review.cursor,
  );
  if (cursor !== undefined)
    update(controls, { cursor, top: clamp(cursor, rows.length - inside(layoutOf(state).body).height) });
}

/** Edits that stay uncommitted would not merge, so on coming back we offer to commit them. */
async function visit(controls: Controls, { id, run, state }: TaskView, argv: string[]): Promise<void> {
  await controls.lend(argv, run?.worktree ?? '/');
  if (controls.store.getState().review === null && state !== 'awaiting-approval') return;
  const refresh = async (): Promise<string[]> => {
    const changes = await controls.client.ask('review', { task: id });
    update(controls, { changes, onlyNew: false });
    moveReview(controls, controls.store.getState(), 0);
    return changes.uncommitted;
  };
  const edited = await refresh();
  const commit = async (): Promise<void> => {
    await controls.client.ask('commitEdits', { task: id });
    await refresh();
    tell(controls, 'Your edits are part of the task. The checks run on them when it merges.');
  };
  if (edited.length > 0)
    ask(controls, {
      title: 'Commit your edits to the task?',
      body: (width) => wrap(someOf(edited, 20), width),
      answers: [{ action: 'confirm', label: 'commit', run: commit }],
    });
}

function whereIs({ file, line }: Pick<Comment, 'file' | 'line'>): string {
  return file === null ? 'the whole task' : line === null ? file : `${file}:${line}`;
}

function rowsOf(state: DeckState, review: Review): ReviewRow[] {
  return reviewRows(review, state, layoutOf(state).body);
}

function update({ store }: Controls, change: Partial<Review>): void {
  const { review } = store.getState();
  if (review) store.setState({ review: { ...review, ...change } });
}
