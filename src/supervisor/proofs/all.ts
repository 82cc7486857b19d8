import type { ProofName } from '../../pipeline/stages.ts';
import { boxes } from './boxes.ts';
import { command } from './command.ts';
import { contract } from './contract.ts';
import { coverage } from './coverage.ts';
import { decisions } from './decisions.ts';
import { gate } from './gate.ts';
import { plan } from './plan.ts';
import type { Proof } from './proof.ts';
import { secrets } from './secrets.ts';
import { testsFail } from './tests-fail.ts';
import { testsKept } from './tests-kept.ts';
import { unintended } from './unintended.ts';

export const PROOFS: Record<Exclude<ProofName, 'checks'>, Proof> = {
  boxes,
  command,
  contract,
  coverage,
  decisions,
  gate,
  plan,
  secrets,
  'tests-fail': testsFail,
  'tests-kept': testsKept,
  unintended,
};
