import { loadYoga } from 'yoga-layout/load';

/** The build gives Ink this object in place of its layout engine. It is filled in before Ink first uses it. */
const engine = {};

export default engine;

export async function loadLayoutEngine(): Promise<void> {
  Object.assign(engine, await loadYoga());
}
