import type { RunEvent } from '../../pipeline/events.ts';
import { gatherFeedback } from '../pulls/feedback.ts';
import { mergeOnGitHub, settle, testPull } from '../pulls/merging.ts';
import { publish } from '../pulls/publish.ts';
import { checkStage } from './check.ts';
import { commitStage } from './commit.ts';
import type { StepContext } from './context.ts';
import { land } from './land.ts';
import { testMerge } from './merge.ts';
import { collect, split } from './parts.ts';
import { createWorkspace, nameWorkspace, setUpWorkspace } from './prepare.ts';
import { cleanUp, close, discard } from './remove.ts';
import { runStage } from './stage.ts';
import { sync } from './sync.ts';

export function perform(context: StepContext): Promise<RunEvent | null> {
  const { step } = context.run;
  switch (step.kind) {
    case 'discard':
      return discard(context, step);
    case 'name':
      return nameWorkspace(context, step);
    case 'create':
      return createWorkspace(context, step);
    case 'setup':
      return setUpWorkspace(context, step);
    case 'sync':
      return sync(context, step);
    case 'agent':
      return runStage(context, step);
    case 'commit':
      return commitStage(context, step);
    case 'check':
      return checkStage(context, step);
    case 'split':
      return split(context, step);
    case 'collect':
      return collect(context, step);
    case 'close':
      return close(context, step);
    case 'merge':
      return context.run.remote ? testPull(context, step) : testMerge(context, step);
    case 'land':
      return context.run.remote ? mergeOnGitHub(context, step) : land(context, step);
    case 'publish':
      return publish(context, step);
    case 'feedback':
      return gatherFeedback(context, step);
    case 'settle':
      return settle(context, step);
    case 'clean-up':
      return cleanUp(context, step);
    case 'approval':
    case 'none':
      throw new Error(`a ${context.run.state} run has no "${step.kind}" step to do`);
  }
}
