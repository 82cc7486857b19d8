import { oneLine } from '../../text/printable.ts';
import { describeFailure } from '../steps/commands.ts';
import type { Proof } from './proof.ts';

/** The stage's own command passes. One that may write has run before the commit. */
export const command: Proof = async (_, { stage, run }) => {
  if (stage.command === null || (stage.prompt === null && !stage.readOnly)) return {};
  const failure = await run([stage.command]);
  return failure
    ? { failure: { summary: describeFailure('the command', failure) } }
    : { summary: `${oneLine(stage.command)} passed` };
};
