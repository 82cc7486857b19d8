import type { Proof } from './proof.ts';

export const contract: Proof = async () => ({ failure: { summary: 'the proof contract is not built yet' } });
