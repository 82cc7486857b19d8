import type { Proof } from './proof.ts';

export const secrets: Proof = async () => ({ failure: { summary: 'the proof secrets is not built yet' } });
