import path from 'node:path';
import { git } from '../../git/git.ts';
import { moveScratch } from '../../git/replay.ts';
import type { Run } from '../../pipeline/run.ts';
import { passes } from '../../pipeline/signal.ts';
import { isInside, resolveLinks } from '../../system/files.ts';
import { endOf } from '../history.ts';
import { runAgent } from './agent.ts';
import { type StepContext, workspaceOf } from './context.ts';
import { writeNote } from './notes.ts';

/** Has a fresh agent read the merged state. Says whether the task may land; if not, it has been stopped. */
export async function verify(context: StepContext, member: Run, scratch: string, commit: string): Promise<boolean> {
  const { desk } = context;
  const { task } = member;
  const workspace = workspaceOf(member);
  const run: Run = { ...desk.run(task), stage: 'verify', head: commit, workspace: { ...workspace, worktree: scratch } };
  const event = await runAgent({ ...context, run }, { kind: 'agent', resume: false });
  const ending =
    event?.kind === 'agent-ended' && !('skip' in event.ending)
      ? event.ending
      : { stop: event?.kind === 'paused' ? event.reason : 'its agent hit a usage limit' };

  let reference: string | undefined;
  const report =
    'signal' in ending && ending.signal.reference ? resolveLinks(path.resolve(scratch, ending.signal.reference)) : null;
  // The scratch worktree is about to go.
  if (report !== null && isInside(scratch, report))
    reference = writeNote(workspace.worktree, `verify-${run.attempts.length + 1}.md`, endOf(report));
  // What lands is the commit, so nothing that it did here can count.
  if ((await git(scratch, ['status', '--porcelain', '--untracked-files=no'])) !== '')
    desk.apply(task, { kind: 'warned', warning: "the verifier's edits were thrown away" });
  await moveScratch(scratch, commit);

  if ('stop' in ending) {
    desk.apply(task, { kind: 'stopped', reason: `verify did not finish: ${ending.stop}` });
    return false;
  }
  desk.apply(task, { kind: 'judged', signal: { ...ending.signal, reference: reference ?? null } });
  return passes(ending.signal);
}
