import type { Settings } from '../config/schema.ts';
import { findProgram } from '../system/files.ts';
import { spelledAs } from '../text/spelling.ts';
import type { Adapter } from './adapter.ts';
import { claude } from './adapters/claude.ts';
import { codex } from './adapters/codex.ts';
import { copilot } from './adapters/copilot.ts';
import { customAdapter } from './adapters/custom.ts';
import { gemini } from './adapters/gemini.ts';
import { opencode } from './adapters/opencode.ts';

/** In the order in which they are looked for on PATH. */
export const BUILT_IN: readonly Adapter[] = [claude, codex, copilot, gemini, opencode];

export function agentNames(settings: Settings): string[] {
  return [...new Set([...BUILT_IN.map(({ name }) => name), ...Object.keys(settings.agents)])];
}

/** The name of the agent that a task or flag means, in whatever letter case. An unknown one stays as written. */
export function agentMeant(word: string, settings: Settings): string {
  return spelledAs(word, agentNames(settings)) ?? word;
}

/** The adapter of that name with the person's settings laid over it, or null if there is none. */
export function findAdapter(name: string, settings: Settings): Adapter | null {
  const own = Object.hasOwn(settings.agents, name) ? settings.agents[name] : undefined;
  // A command that places the prompt itself is the person's own program, whatever it is called.
  const placesPrompt = own?.command?.some((word) => /\{prompt(_file)?\}/.test(word));
  const builtIn = placesPrompt ? undefined : BUILT_IN.find((adapter) => adapter.name === name);
  const adapter = builtIn
    ? { ...builtIn, command: own?.command ?? builtIn.command }
    : own?.command && customAdapter(name, own.command);
  if (!adapter) return null;
  return {
    ...adapter,
    models: { ...adapter.models, ...own?.models },
    rules: [...(own?.rules ?? []), ...adapter.rules],
  };
}

/** For when nothing names an agent: the first known one that is installed, or else the only one that the person defined. */
export function defaultAgent(settings: Settings, folder: string): string | null {
  const installed = BUILT_IN.find(({ name }) => findProgram(findAdapter(name, settings)?.command[0] ?? name, folder));
  const [defined, ...others] = Object.entries(settings.agents).filter(([, { command }]) => command);
  return installed?.name ?? (others.length === 0 ? defined?.[0] : undefined) ?? null;
}
