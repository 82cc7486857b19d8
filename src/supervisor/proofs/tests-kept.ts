import type { Proof } from './proof.ts';

export const testsKept: Proof = async () => ({ failure: { summary: 'the proof tests-kept is not built yet' } });
