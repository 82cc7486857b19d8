// The start of a stage: whether it applies, and whether an agent or a command does it.
import { refusal } from '../../errors.ts';
import { commitStaged, restoreFiles, stageAll, stagedFiles } from '../../git/commits.ts';
import { tipOf } from '../../git/refs.ts';
import type { RunEvent } from '../../pipeline/events.ts';
import { NO_AGENT, type Run } from '../../pipeline/run.ts';
import { SHELL, STAGES, type Stage } from '../../pipeline/stages.ts';
import { isClaimed, overlap } from '../../tasks/claims.ts';
import type { Task } from '../../tasks/task.ts';
import { oneLine } from '../../text/printable.ts';
import { endOf, keep, runFile } from '../history.ts';
import { runAgent } from './agent.ts';
import { copyForAgent, describeFailure, logFor, runAgreed, shellJob } from './commands.ts';
import { liveWorkspace, type Perform, protectedFiles, type StepContext, stageOf } from './context.ts';
import { runShell } from './shell.ts';

export const runStage: Perform<'agent'> = async (context, step) => {
  const { desk, run } = context;
  const stage = stageOf(context);
  const skip = reasonToSkip(stage, run, desk.project.graph.get(run.task));
  if (skip !== null) return { kind: 'agent-ended', ending: { skip } };
  if (stage.prompt === null && stage.command === null && !STAGES.has(stage.name))
    throw refusal(`the stage "${stage.name}" is no longer defined`, 'define it again, or skip it');
  if (stage.prompt !== null && !stage.readOnly) return runAgent(context, step);

  const { worktree, branch } = liveWorkspace(run);
  // What is uncommitted afterwards is thrown away, so the person's own edits are made safe first.
  if (run.head === null && stage.prompt !== null) await commitByHand(context);
  if (stage.prompt !== null) return runAgent({ ...context, run: desk.run(run.task) }, step);
  const head = run.head ?? (await tipOf(worktree, branch));
  if (stage.name === SHELL) return runShell(context, head);
  desk.apply(run.task, { kind: 'launched', head, agent: NO_AGENT, model: null, conversation: null, remarks: [] });
  return runAlone({ ...context, run: desk.run(run.task) }, stage);
};

function reasonToSkip({ name, when }: Stage, run: Run, task: Task | undefined): string | null {
  if (run.skipped.includes(name)) return 'as you chose';
  if (!run.pipeline.includes(name)) return null;
  const { types, files } = when;
  if (types && !types.some((type) => type.toLowerCase() === task?.type?.toLowerCase()))
    return `it is for tasks of the type ${types.join(' or ')}`;
  const touches = (globs: string[]): boolean =>
    run.changedFiles.length > 0
      ? run.changedFiles.some((file) => isClaimed(file, globs))
      : overlap(globs, task?.files ?? []).length > 0;
  return files && !touches(files) ? `it is for changes to ${files.join(', ')}` : null;
}

/** A command that may write runs here, before the commit. All else that has no agent is a proof, and runs after it. */
async function runAlone(context: StepContext, { name, command, readOnly }: Stage): Promise<RunEvent> {
  const { worktree } = liveWorkspace(context.run);
  const signal = { stage: name, status: 'PASS', summary: '', reference: null } as const;
  if (command === null || readOnly) return { kind: 'agent-ended', ending: { signal } };
  const log = logFor(context, 'transcript.txt');
  const failure = await runAgreed(context, [command], log);
  if (failure === null)
    return { kind: 'agent-ended', ending: { signal: { ...signal, summary: `ran ${oneLine(command)}` } } };
  const reference = copyForAgent(context.run, worktree, endOf(log), name);
  const summary = describeFailure('the command', failure);
  return { kind: 'agent-ended', ending: { signal: { ...signal, status: 'FAIL', summary, reference } } };
}

async function commitByHand(context: StepContext): Promise<void> {
  const { desk, run } = context;
  const { worktree, branch, local } = liveWorkspace(run);
  if ((await stageAll(worktree, local)).length === 0) return;
  await restoreFiles(worktree, 'HEAD', protectedFiles(desk, run), { onDisk: false });
  const staged = await stagedFiles(worktree);
  if (staged.length === 0) return;
  const log = keep(runFile(desk.place.stateFolder, run, 'edits.log'));
  if (await commitStaged(`[task-${run.task}] fix: edits made before ${run.stage}\n`, shellJob(context, worktree, log)))
    throw refusal(`git refused to commit the edits in the worktree: ${oneLine(endOf(log)).slice(-300)}`);
  const changedFiles = [...new Set([...run.changedFiles, ...staged.map(({ path }) => path)])];
  desk.apply(run.task, { kind: 'edited', tip: await tipOf(worktree, branch), changedFiles });
}
