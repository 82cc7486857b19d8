import type { Proof } from './proof.ts';

export const testsFail: Proof = async () => ({ failure: { summary: 'the proof tests-fail is not built yet' } });
