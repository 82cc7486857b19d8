import type { Proof } from './proof.ts';

export const gate: Proof = async () => ({ failure: { summary: 'the proof gate is not built yet' } });
