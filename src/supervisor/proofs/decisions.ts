import type { Proof } from './proof.ts';

export const decisions: Proof = async () => ({ failure: { summary: 'the proof decisions is not built yet' } });
