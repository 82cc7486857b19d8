import { setFlagsFromString } from 'node:v8';

let done = false;

/**
 * The code that carries a key runs too seldom for Node 20 ever to optimize it, and that is a fifth of an echo's time.
 * Later versions have a quicker compiler, and other flags. Call this after start-up: it makes V8 ignore stored code.
 */
export function compileEarly(): void {
  if (!done && process.versions.node.startsWith('20.')) setFlagsFromString('--interrupt-budget=2000');
  done = true;
}
