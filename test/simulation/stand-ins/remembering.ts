// Wrappers for real functions that would take most of the time if they worked out the same answer more than once.
import { read } from '../world/disk.ts';

const MOST_REMEMBERED = 50;

function remembering(work, keyOf = (first) => first) {
  const known = new Map();
  return (...args) => {
    const key = keyOf(...args);
    if (known.size > MOST_REMEMBERED) known.clear();
    if (!known.has(key)) known.set(key, work(...args));
    return known.get(key);
  };
}

export const loadSettings = (real) => remembering(real, (root) => read(`${root}/agentdeck.yaml`));
export const loadTaskFile = (real) => remembering(real, read);
export const parseYaml = remembering;

/** In the simulation, the settings and the consent are all that their answers depend on. */
const bySettingsAndConsent = (keysOf) => (real) => {
  const bySettings = remembering(() => remembering(real, (...args) => keysOf(...args)[1]));
  return (...args) => bySettings(keysOf(...args)[0])(...args);
};
export const withConsent = bySettingsAndConsent((...both) => both);
export const viewCommands = bySettingsAndConsent((_, { settings }, { session }) => [settings, session.consent]);
