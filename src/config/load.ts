import { homedir } from 'node:os';
import path from 'node:path';
import { badInput, type UserError } from '../errors.ts';
import { readWithinLimit } from '../system/files.ts';
import { decode } from '../text/encoding.ts';
import { didYouMean } from '../text/phrases.ts';
import { parseYaml, type YamlPath, type YamlSource } from '../text/yaml-source.ts';
import { detectCommands } from './detect.ts';
import { findClash } from './keys.ts';
import { RISK_RULES } from './risk-rules.ts';
import { type Settings, settingsSchema } from './schema.ts';
import { keysAt, knownName, PROSE, withKnownValues } from './spelling.ts';

export const SETTINGS_FILE = 'agentdeck.yaml';

export interface LoadedSettings {
  settings: Settings;
  /** An error about one setting, placed in whichever file set it. */
  errorAt(path: YamlPath, message: string, hint: string): UserError;
}

type Mapping = Record<string, unknown>;

export function userSettingsFile(): string {
  return path.join(process.env.XDG_CONFIG_HOME || path.join(homedir(), '.config'), 'agentdeck', SETTINGS_FILE);
}

/** The repository's settings, over the user's, over what is detected from the project. */
export function loadSettings(root: string): LoadedSettings {
  const sources = [
    readSource(userSettingsFile(), userSettingsFile()),
    readSource(path.join(root, SETTINGS_FILE), SETTINGS_FILE),
  ].filter((source) => source !== null);
  const errorAt: LoadedSettings['errorAt'] = (at, message, hint) =>
    (
      sources.findLast(({ document }) => document.hasIn(at)) ??
      sources.findLast(({ document }) => document.hasIn(at.slice(0, 1)))
    )?.errorAt(at, message, hint) ?? badInput(message, hint);

  const parsed = settingsSchema.safeParse(
    withKnownValues(
      sources.reduce<unknown>((merged, { value }) => overlay(merged, value), {
        ...detectCommands(root),
        risks: RISK_RULES,
      }),
    ),
  );
  if (parsed.success) {
    const clash = findClash(parsed.data.keys);
    if (clash === null) return { settings: parsed.data, errorAt };
    throw errorAt(
      ['keys', clash.action],
      `the key "${clash.key}" is bound to both ${clash.action} and ${clash.other}`,
      `choose another, or rebind ${clash.other} too`,
    );
  }

  const issue = parsed.error.issues.find(({ code }) => code === 'unrecognized_keys') ?? parsed.error.issues[0];
  const at = issue?.path ?? [];
  if (issue?.code === 'unrecognized_keys') {
    const [key = ''] = issue.keys;
    const known = keysAt(at);
    throw errorAt(
      [...at, key],
      `unknown setting "${[...at, key].join('.')}"`,
      didYouMean(key, known) ?? `the settings here are ${known.join(', ')}`,
    );
  }
  const fault = issue?.message.startsWith('must') ? issue.message : 'must be a group of "name: value" settings';
  throw errorAt(at, `"${at.join('.')}" ${fault}`, 'correct the value, or remove the line to get the default');
}

function readSource(file: string, name: string): YamlSource | null {
  const bytes = readWithinLimit(file);
  if (bytes === null) return null;
  const source = parseYaml(decode(bytes, name).text, { name, schema: 'core', prose: PROSE, rename: knownName });
  if (source.value === null || isMapping(source.value)) return source;
  throw source.errorAt([], 'settings must be "name: value" lines', 'for example "max_parallel: 4"');
}

/** Groups are merged and everything else is replaced. A key with no value changes nothing. */
function overlay(under: unknown, over: unknown): unknown {
  if (!isMapping(over)) return over ?? under;
  const merged = new Map(Object.entries(isMapping(under) ? under : {}));
  for (const [key, value] of Object.entries(over)) merged.set(key, overlay(merged.get(key), value));
  return Object.fromEntries(merged);
}

function isMapping(value: unknown): value is Mapping {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}
