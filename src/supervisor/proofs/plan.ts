import type { Proof } from './proof.ts';

export const plan: Proof = async () => ({ failure: { summary: 'the proof plan is not built yet' } });
