import type { Proof } from './proof.ts';

export const coverage: Proof = async () => ({ failure: { summary: 'the proof coverage is not built yet' } });
