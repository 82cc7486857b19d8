import { once } from 'node:events';
import { rmSync } from 'node:fs';
import path from 'node:path';
import { grantFor } from '../../agents/grant.ts';
import { AgentSession, type Outcome } from '../../agents/session.ts';
import { prepareLaunch } from '../../agents/start.ts';
import { refusal } from '../../errors.ts';
import { forkPoint, tipOf } from '../../git/refs.ts';
import { agentEmail } from '../../merge/tampering.ts';
import { commandsOfStage } from '../../pipeline/course.ts';
import type { RunEvent } from '../../pipeline/events.ts';
import { INSTRUCTIONS } from '../../pipeline/instructions.ts';
import { isSlashCommand, NOTES_FOLDER, writePrompts } from '../../pipeline/prompt.ts';
import type { Stage } from '../../pipeline/stages.ts';
import { filesIn, readText } from '../../tasks/files.ts';
import { startInPty } from '../../terminal/pty.ts';
import { milliseconds } from '../../text/duration.ts';
import { type Cast, cast } from '../casting.ts';
import { surroundingsOf } from '../context.ts';
import { attemptFile, keep, runFile } from '../history.ts';
import { memoryOf } from '../memory.ts';
import { rulesOf } from '../route.ts';
import { environmentOf, liveWorkspace, type Perform, protectedFiles, type StepContext } from './context.ts';
import { meter, overBudget } from './metering.ts';
import { writeNote } from './notes.ts';

/** Runs the stage's agent in the task's pane until there is an outcome. */
export const runAgent: Perform<'agent'> = (context, step) => attemptStage(context, step.resume);

async function attemptStage(context: StepContext, mayResume: boolean): Promise<RunEvent> {
  const { desk, run } = context;
  const budget = overBudget(desk, run.task);
  if (budget !== null) return { kind: 'paused', reason: budget };

  const launched = await launch(context, mayResume);
  if ('pause' in launched) return { kind: 'paused', reason: launched.pause };
  const { session, role, end } = launched;
  const stopMetering = meter(desk, run.task, session, role, (reason) => session.emit('outcome', { pause: reason }));
  try {
    const [outcome] = (await once(session, 'outcome', { signal: context.abort })) as [Outcome];
    if (!('lostConversation' in outcome)) return eventFor(outcome, role, context);
  } finally {
    await end();
    stopMetering();
  }
  desk.record(desk.run(run.task), ['the conversation could not be picked up; the stage starts afresh']);
  return attemptStage({ ...context, run: desk.run(run.task) }, false);
}

async function launch(
  context: StepContext,
  mayResume: boolean,
): Promise<{ session: AgentSession; role: Cast; end(): Promise<void> } | { pause: string }> {
  const { desk, guard, panes, run, abort } = context;
  const { place, project } = desk;
  const { settings } = project;
  const { worktree, branch } = liveWorkspace(run);
  const task = project.graph.get(run.task);
  if (!task) throw refusal(`the task is no longer in ${place.taskFileName}`);
  const role = cast(place, project, { task, stage: run.stage, flags: run.request, unavailable: limitedAgent(context) });
  const { adapter, model, remarks } = role;

  const head = run.head ?? (await tipOf(worktree, branch));
  const fork = (head === run.tip ? run.fork : null) ?? (await forkPoint(worktree, await guard.baseOf(run), head));
  const attempt = { index: run.attempts.length, stage: run.stage };
  // A name of its own, so that no earlier attempt's signal can be read as this one's.
  const signalName = `signal-${attempt.index + 1}.txt`;
  const { stageOf } = rulesOf(run, desk.proposed);
  const definition = stageOf(run.stage);
  const prompts = writePrompts({
    task,
    run,
    stage: definition,
    instructions: instructionsOf(definition, place.root),
    memory: memoryOf(desk, run, task),
    fork,
    taskFile: place.taskFileName,
    surroundings: surroundingsOf(desk, run),
    settings,
    signalFile: path.join(NOTES_FOLDER, signalName),
    asksForSignalFile: !adapter.reportsTurns,
  });
  const last = run.attempts.at(-1);
  const resume = mayResume && last?.stage === run.stage && last.agent === adapter.name ? last.conversation : null;
  const prompt = resume === null ? (prompts.command ?? prompts.start) : prompts.resume;
  const [promptFile, signalFile] = [
    writeNote(worktree, 'prompt.md', prompts.start),
    writeNote(worktree, signalName, null),
  ].map((note) => path.join(worktree, note)) as [string, string];
  keep(attemptFile(place.stateFolder, run, attempt, 'prompt.md'), prompt);

  const folder = runFile(place.stateFolder, run, 'launch');
  rmSync(folder, { recursive: true, force: true });
  const env = {
    ...environmentOf(run),
    AGENTDECK_STAGE: run.stage,
    AGENTDECK_ATTEMPT: String(run.attempts.filter(({ stage }) => stage === run.stage).length + 1),
    AGENTDECK_PROMPT_FILE: promptFile,
    AGENTDECK_SIGNAL_FILE: signalFile,
    GIT_COMMITTER_EMAIL: agentEmail(run.mark),
  };
  const gates = run.pipeline.flatMap((name) => commandsOfStage(stageOf(name), settings));
  const checks = [...settings.checks, ...gates.filter((each) => desk.ledger.session.stageCommands.includes(each))];
  const grant = grantFor({ ...settings, checks }, protectedFiles(desk, run));
  const request = {
    prompt,
    promptFile,
    model,
    resume,
    grant,
    worktree,
    folder,
    env,
    args: settings.agents[adapter.name]?.args ?? [],
    trusted: settings.trust_worktrees && !run.untrusted,
    mainCheckout: place.root,
  };
  const prepared = prepareLaunch(adapter, request, {
    program: role.program,
    wrap: settings.wrap,
    gitDir: place.commonDir,
  });

  abort.throwIfAborted();
  desk.apply(run.task, {
    kind: 'launched',
    head,
    agent: adapter.name,
    model,
    conversation: resume,
    remarks: resume ? [...remarks, 'picks up its conversation'] : remarks,
  });
  await desk.journal.sync();
  // Other agents have gone on spending while this one was prepared.
  const pause = overBudget(desk, run.task);
  if (pause !== null) {
    rmSync(folder, { recursive: true, force: true });
    return { pause };
  }

  const pane = panes.open(run.task);
  const running = startInPty(pane.screen, { argv: prepared.argv, cwd: worktree, env: prepared.env, mark: run.mark });
  const { stage, stuck, quiet } = settings.timeouts;
  const timeouts = {
    stageMs: milliseconds(settings.stages[run.stage]?.timeout ?? stage),
    stuckMs: milliseconds(stuck),
    quietMs: milliseconds(quiet),
  };
  const expected = { stage: run.stage, task: run.task };
  const session = new AgentSession({
    ...prepared,
    adapter,
    running,
    timeouts,
    expected,
    signalFile,
    resume,
    screen: pane.screen,
    prompt: prompts.start,
    // A CLI may forget a turn that failed or was interrupted, and with it the prompt.
    reminder:
      adapter.reportsTurns || prompts.command
        ? `${prompts.reminder} Your instructions are in ${promptFile}.`
        : prompts.reminder,
  });
  session.on('remark', (text) => desk.record(desk.run(run.task), [text]));
  panes.attach(run.task, session);

  const end = async (): Promise<void> => {
    panes.attach(run.task, null);
    await running.end();
    session.close();
    keep(attemptFile(place.stateFolder, run, attempt, 'transcript.txt'), pane.screen.transcript());
    rmSync(folder, { recursive: true, force: true });
  };
  return { session, role, end };
}

/** The person's own file is read from the main checkout, so that no agent can rewrite its successor's prompt. */
function instructionsOf({ name, prompt }: Stage, root: string): string {
  if (prompt === null || 'builtIn' in prompt) return INSTRUCTIONS[name] ?? '';
  if ('text' in prompt) return prompt.text;
  const text = isSlashCommand(prompt.own) ? prompt.own : readText(filesIn(root), prompt.own);
  if (text === null) throw refusal(`the prompt file "${prompt.own}" does not exist`, 'write it, then continue');
  return text;
}

function limitedAgent({ run: { limited } }: StepContext): string | undefined {
  return limited && limited.until > Date.now() ? limited.agent : undefined;
}

function eventFor(
  outcome: Exclude<Outcome, { lostConversation: true }>,
  { adapter }: Cast,
  context: StepContext,
): RunEvent {
  if ('pause' in outcome) return { kind: 'paused', reason: outcome.pause };
  if (!('limitEnds' in outcome)) return { kind: 'agent-ended', ending: outcome };
  const { fallback_agent: fallback = adapter.name } = context.desk.project.settings;
  if (fallback !== adapter.name) return { kind: 'limit-hit', agent: adapter.name, until: outcome.limitEnds, fallback };
  // When the stand-in is out too, work goes on as soon as either is back.
  const until = Math.min(
    outcome.limitEnds,
    limitedAgent(context) === undefined ? Infinity : (context.run.limited?.until ?? Infinity),
  );
  return { kind: 'limit-hit', agent: adapter.name, until, fallback: null };
}
