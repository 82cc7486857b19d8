// `phase_config`, in the front matter or a yaml fence.
import * as z from 'zod';
import { indentOf } from '../../text/edits.ts';
import { type LooseOutline, linesIn, textOf } from '../../text/loose-markdown.ts';
import { didYouMean } from '../../text/phrases.ts';
import { parseYaml, type YamlSource } from '../../text/yaml-source.ts';
import type { Tuning } from '../task.ts';

export interface PhaseConfig {
  line: number;
  /** The phase that it names. With none it is for the phase that it is written in, or else for the plan. */
  phase: string | null;
  values: Values;
}

type Values = z.infer<typeof valuesSchema>;

const KEY = /^\s*phase[_ -]config\s*:/i;
const SECURITY_REVIEW = 'security-review';

const flag = z.stringbool({ error: 'must be true or false' });
const steps = z.union(
  [z.array(z.string()), z.string().transform((text) => text.split(',').flatMap((word) => word.trim() || []))],
  { error: 'must be a list of steps' },
);
const amount = (pattern: RegExp, error: string): z.ZodType<number> =>
  z.string({ error }).regex(pattern, { error }).transform(Number.parseFloat);

const valuesSchema = z
  .object({
    skip_steps: steps,
    additional_steps: steps,
    retry_limit: amount(/^\d{1,3}$/, 'must be a whole number'),
    strict_mode: flag,
    tdd_mode: flag,
    coverage_threshold: amount(/^(100|\d\d?(\.\d+)?) ?%?$/, 'must be from 0 to 100'),
    verification_loop: flag,
    security_review: flag,
  })
  .partial();

export function configsOf(
  { lines, frontMatter, fences }: LooseOutline,
  name: string,
  warn: (line: number, message: string) => void,
): PhaseConfig[] {
  return [
    ...(frontMatter ? [frontMatter] : []),
    ...fences.filter(({ language }) => /^(ya?ml)?$/.test(language)),
  ].flatMap((block) => {
    // Only its own lines are parsed, so that a stray colon in a title beside it does no harm.
    const inside = linesIn(lines, block);
    const at = inside.findIndex(({ text }) => KEY.test(text));
    const first = inside[at];
    if (!first) return [];
    const end = inside.findIndex(
      ({ text }, index) => index > at && /^\s*[^\s#]/.test(text) && indentOf(text) <= indentOf(first.text),
    );
    const text = textOf(inside.slice(at, end === -1 ? undefined : end));
    const yaml = parseYaml(text, { name, linesBefore: first.number - 1, schema: 'failsafe' });
    return entriesOf(yaml.value).flatMap(([key, value]) => readConfig(yaml, [key], value, null, warn));
  });
}

/** Later ones win, key by key. */
export function tuningOf(configs: readonly PhaseConfig[]): Tuning {
  const all: Values = Object.assign({}, ...configs.map(({ values }) => values));
  const tuning = {
    skip: [...(all.skip_steps ?? []), ...(all.security_review === false ? [SECURITY_REVIEW] : [])],
    add: [...(all.additional_steps ?? []), ...(all.security_review ? [SECURITY_REVIEW] : [])],
    retries: all.retry_limit,
    strict: all.strict_mode,
    tdd: all.tdd_mode,
    coverage: all.coverage_threshold,
    sixChecks: all.verification_loop,
  };
  return Object.fromEntries(Object.entries(tuning).filter(([, value]) => String(value ?? '') !== ''));
}

function readConfig(
  yaml: YamlSource,
  path: string[],
  given: unknown,
  phase: string | null,
  warn: (line: number, message: string) => void,
): PhaseConfig[] {
  const line = yaml.lineOf(path);
  if (given !== '' && entriesOf(given).length === 0 && typeof given !== 'object')
    throw yaml.errorAt(
      path,
      `${path.at(-1)} must hold keys and values`,
      'indent lines such as "retry_limit: 2" under it',
    );
  return entriesOf(given).flatMap(([written, value]): PhaseConfig[] => {
    const key = written.toLowerCase().replace(/[- ]/g, '_');
    const here = [...path, written];
    if (key === 'optional_steps') {
      const listed = steps.safeParse(value).data;
      return readConfig(
        yaml,
        here,
        listed ? Object.fromEntries(listed.map((step) => [step, 'true'])) : value,
        phase,
        warn,
      );
    }
    if (key === 'phases')
      return entriesOf(value).flatMap(([id, own]) =>
        readConfig(yaml, [...here, id], own, id.replace(/^phase[\s_-]*/i, ''), warn),
      );
    if (!Object.hasOwn(valuesSchema.shape, key)) {
      const hint = didYouMean(key, Object.keys(valuesSchema.shape));
      warn(yaml.lineOf(here), `"${written}" in phase_config is not known, and is ignored${hint ? `; ${hint}` : ''}`);
      return [];
    }
    const { data, error } = valuesSchema.safeParse({ [key]: value });
    if (error) throw yaml.errorAt(here, `${written} ${error.issues[0]?.message}`, 'correct it, or take it out');
    return [{ line, phase, values: data }];
  });
}

function entriesOf(value: unknown): [string, unknown][] {
  return typeof value === 'object' && value !== null ? Object.entries(value) : [];
}
