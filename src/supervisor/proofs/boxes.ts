import type { Proof } from './proof.ts';

export const boxes: Proof = async () => ({ failure: { summary: 'the proof boxes is not built yet' } });
