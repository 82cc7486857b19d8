// Settings as people write them: names in any letter case, "yes" for true, a number in quotes.
import * as z from 'zod';
import { readFlag, spelledAs } from '../text/spelling.ts';
import type { Prose } from '../text/yaml-prose.ts';
import type { YamlPath } from '../text/yaml-source.ts';
import { GATES, settingsSchema, TIERS } from './schema.ts';

/** Shell commands and sentences, which may hold ": ". A "#" starts a comment in the shell too. */
export const PROSE: Prose = {
  values: /^(prompt|rule)$/i,
  lists: new RegExp(`^(checks|setup|command|allow|deny|${GATES.join('|')})$`, 'i'),
};

export function knownName(key: string, parent: YamlPath): string {
  if (parent.length === 1 && parent[0] === 'stages') return key.toLowerCase();
  return spelledAs(key, keysAt(parent)) ?? key;
}

/** The names of the settings in a group, or none if the person chooses them. */
export function keysAt(at: YamlPath): string[] {
  return schemasAt(settingsSchema, at).flatMap((schema) => {
    if (schema instanceof z.ZodObject) return Object.keys(schema.shape);
    return schema instanceof z.ZodRecord && schema.keyType instanceof z.ZodEnum
      ? schema.keyType.options.map(String)
      : [];
  });
}

/** The settings with each word as the schema has it. What has no such reading is left for the schema to refuse. */
export function withKnownValues(settings: unknown): unknown {
  const agents = Object.keys(
    z.object({ agents: z.record(z.string(), z.unknown()) }).safeParse(settings).data?.agents ?? {},
  );
  const known = (value: unknown, at: YamlPath): unknown => {
    if (Array.isArray(value)) return value.map((item, index) => known(item, [...at, index]));
    if (typeof value === 'object' && value !== null)
      return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, known(item, [...at, key])]));
    if (typeof value !== 'string' && typeof value !== 'number') return value;
    return knownValue(String(value).trim(), at, agents) ?? value;
  };
  return known(settings, []);
}

function knownValue(word: string, at: YamlPath, agents: string[]): unknown {
  const [schema] = schemasAt(settingsSchema, at);
  if (schema instanceof z.ZodBoolean) return readFlag(word);
  if (schema instanceof z.ZodNumber) return /^\d+(\.\d+)?%?$/.test(word) ? Number.parseFloat(word) : undefined;
  if (schema instanceof z.ZodEnum) return spelledAs(word, schema.options.map(String));
  if (schema instanceof z.ZodLiteral) return spelledAs(word, [...schema.values].map(String));
  const name = at.at(-1);
  if (name === 'agent' || name === 'fallback_agent') return spelledAs(word, agents) ?? word.toLowerCase();
  if (name === 'model') return spelledAs(word, TIERS);
  if (name === 'on_failure') return word.toLowerCase();
  return name === 'timeout' || at[0] === 'timeouts' ? word.toLowerCase().replace(' ', '') : undefined;
}

/** What may stand at a path, without defaults and conversions. A union gives several. */
function schemasAt(schema: unknown, at: YamlPath): unknown[] {
  if (schema instanceof z.ZodDefault || schema instanceof z.ZodPrefault || schema instanceof z.ZodOptional)
    return schemasAt(schema.unwrap(), at);
  if (schema instanceof z.ZodPipe) return schemasAt(schema.in instanceof z.ZodTransform ? schema.out : schema.in, at);
  if (schema instanceof z.ZodUnion) return schema.options.flatMap((option) => schemasAt(option, at));
  const [key, ...rest] = at;
  if (key === undefined) return [schema];
  if (schema instanceof z.ZodRecord) return schemasAt(schema.valueType, rest);
  if (schema instanceof z.ZodArray) return schemasAt(schema.element, rest);
  return schema instanceof z.ZodObject ? schemasAt(schema.shape[String(key)], rest) : [];
}
