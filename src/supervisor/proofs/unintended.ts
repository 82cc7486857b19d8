import type { Proof } from './proof.ts';

export const unintended: Proof = async () => ({ failure: { summary: 'the proof unintended is not built yet' } });
