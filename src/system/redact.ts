import { isSecret } from './environment.ts';

/** A shorter value, such as `true` or `main`, is likelier a setting, and would match innocent words. */
const SHORTEST = 8;

/** Fields that hold what an agent, a command or a server said. Names, paths and commits have to stay exact. */
const PROSE = /^(summary|needs|reason|answer|stop|fail|warnings?|remarks?|unverified|lessons|findings)$/;

let secrets: [value: string, name: string][] | undefined;

/** Puts the variable's name where the value of a secret one stood. An agent that is told `$NAME` can still use it. */
export function redact(text: string): string {
  secrets ??= secretsIn(process.env);
  return secrets.reduce((rest, [value, name]) => rest.replaceAll(value, () => `$${name}`), text);
}

/** The same for every field of prose, however deep. */
export function redactProse<Value>(value: Value, isProse = false): Value {
  if (typeof value === 'string') return (isProse ? redact(value) : value) as Value;
  if (typeof value !== 'object' || value === null) return value;
  if (Array.isArray(value)) return value.map((item: unknown) => redactProse(item, isProse)) as Value;
  return Object.fromEntries(
    Object.entries(value).map(([key, field]) => [key, redactProse(field, isProse || PROSE.test(key))]),
  ) as Value;
}

/** Longest first, as one may hold another. A path to a key is not the key. */
function secretsIn(environment: NodeJS.ProcessEnv): [string, string][] {
  return Object.entries(environment)
    .filter(([name, value = '']) => isSecret(name, value) && !/^[/~][\w./-]*$/.test(value))
    .flatMap(([name, value = '']) => {
      // Text is often quoted a line at a time, and a URL's password without the rest.
      const parts = [value, ...value.split('\n'), /:\/\/[^/@:]*:([^/@]+)@/.exec(value)?.[1] ?? ''];
      return [...new Set(parts.map((part) => part.trim()))].map((part): [string, string] => [part, name]);
    })
    .filter(([value]) => value.length >= SHORTEST)
    .sort(([a], [b]) => b.length - a.length);
}
