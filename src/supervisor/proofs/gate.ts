import * as z from 'zod';
import { treeOf } from '../../git/refs.ts';
import { commandsOfStage } from '../../pipeline/course.ts';
import { oneLine } from '../../text/printable.ts';
import { describeFailure, startedFromBase } from '../steps/commands.ts';
import type { Proof } from './proof.ts';

/** For each gate, the tree and commands with which it last failed. */
const failuresSchema = z.record(z.string(), z.string()).catch({});
const INHERITED =
  'Mend what this task caused. If the rest lies outside the task, answer BLOCKED: the person can skip this stage.';

/** The project's commands for the stage's name pass. */
export const gate: Proof = async ({ desk, run, baseChecks, abort }, subject) => {
  const { stage, worktree, fork, commit } = subject;
  const { settings } = desk.project;
  const own = commandsOfStage(stage, settings);
  const commands = own.length === 0 && stage.name === 'tests' ? settings.checks : own;
  if (commands.length === 0) {
    const scanned = stage.proofs.includes('secrets') ? '; only the secret scan ran' : '';
    return { notRun: `the project has no command for it (set gates.${stage.name})${scanned}` };
  }

  const { [stage.name]: failedWith, ...others } = failuresSchema.parse(run.findings.gate);
  const tried = JSON.stringify([await treeOf(worktree, commit), commands]);
  const failure = await subject.run(commands);
  if (failure) {
    const summary = describeFailure('the check', failure);
    const inherited =
      startedFromBase(run) &&
      (await baseChecks.verdictOn(fork, abort, { gate: { name: stage.name, commands } })).failed === failure.command;
    return {
      failure: inherited
        ? { summary: `${summary}, as it already does on ${run.base}`, details: INHERITED }
        : { summary },
      findings: { ...others, [stage.name]: tried },
    };
  }
  const passed = `${oneLine(commands.join('; '))} passed`;
  if (failedWith !== tried) return { summary: passed, findings: others };
  // Not among the verdict's warnings, which the next pass would replace.
  desk.apply(run.task, { kind: 'warned', warning: `${stage.name} is flaky: it failed, then passed on the same files` });
  return { summary: `${passed}, after failing on the same files`, findings: others };
};
