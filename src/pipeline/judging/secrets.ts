// Every repetition in these patterns is bounded, as one line of a bundle can be megabytes long.
import type { Line, LineChanges } from '../../git/contents.ts';
import { isClaimed } from '../../tasks/claims.ts';
import { LOCKFILES } from '../bounds.ts';
import { ALLOW_MARK, type Finding, placeOf } from './finding.ts';

interface Secret extends Finding {
  value: string;
  allowed: boolean;
}

export interface SecretScan {
  found: Finding[];
  allowed: Finding[];
  /** In an earlier commit, and no longer in the files. */
  inHistory: Finding[];
}

const PROVIDER_KEYS = Object.entries({
  'an AWS access key': /\b(?:AKIA|ASIA)[A-Z0-9]{16}\b/g,
  'a GitHub token': /\b(?:gh[pousr]_[A-Za-z0-9]{36,255}|github_pat_\w{50,255})/g,
  'a GitLab token': /\bglpat-[\w-]{20,255}/g,
  'an Anthropic or OpenAI key': /\bsk-(?:(?:ant|proj|svcacct|admin)-[\w-]{20,255}|[A-Za-z0-9]{32,255})/g,
  'a Stripe key': /\b(?:[sr]k_live|whsec)_[A-Za-z0-9]{16,255}/g,
  'a Slack token': /\b(?:xox[abeprs]-\d[\w-]{15,255}|hooks\.slack\.com\/services\/T\w{6,14}\/B\w{6,14}\/\w{20,40})/g,
  'a Google key': /\b(?:AIza[\w-]{35}|GOCSPX-[\w-]{28})/g,
  'a package registry token': /\b(?:npm_[A-Za-z0-9]{36}|pypi-AgE[\w-]{50,255})/g,
  'a Hugging Face token': /\bhf_[A-Za-z0-9]{34}\b/g,
  'a SendGrid key': /\bSG\.[\w-]{22}\.[\w-]{43}/g,
  'an Azure storage key': /\bAccountKey=[A-Za-z0-9+/]{86}==/g,
});
const KEY_HEADING = /-----BEGIN [A-Z ]{0,20}PRIVATE KEY(?: BLOCK)?-----/;
const KEY_BODY = /[A-Za-z0-9+/]{40,100}/;
/** An encrypted key has headers between its first line and its body. */
const LINES_TO_BODY = 4;
const URL_PASSWORD = /:\/\/([^\s:/@'"]{0,100}):([^\s/@'"]{3,200})@([\w.-]{1,200})/g;
const HOST_OF_NOBODY =
  /^(?:[^.]*|127\.[\d.]*|0\.0\.0\.0)$|\.(?:test|invalid|localhost|example)$|\bexample\.(?:com|org|net)$/;
const ASSIGNMENT =
  /(?:secret|token|passw(?:or)?d|pwd|credentials?|(?:api|access|private|signing|encryption|auth)[_-]?key)(?:[_-]?(?:key|value|base))?["'`\]]{0,2}(?:: ?(?:string|&?str))?\s{0,8}(?::=|=>|[:=])\s{0,8}(["'`]?)([\w+/=.~!@#%^&*$-]{16,200})(.?)/gi;
const PLACEHOLDER = /example|sample|dummy|fake|placeholder|change.?me|redacted|your[_-]|x{6}|\*{3}|0{8}/i;
const NO_PASSWORD = /^[$%{<[]|[{}<>]|^(?:pass(?:word|wd)?|pwd|secret|test|token)$/i;
const MARKS = [ALLOW_MARK, 'gitleaks:allow', 'pragma: allowlist secret'];
/** Sixteen random hexadecimal digits have about 3.2. */
const LEAST_BITS_A_CHARACTER = 3;
/** Of neighbouring characters. Random text changes kind at about half of them, and a name once a word. */
const LEAST_CHANGES_OF_KIND = 0.3;

/** `history` is what each of the task's commits added. A secret that the task only moved is not its doing. */
export function scanForSecrets({ added, removed }: LineChanges, history: readonly Line[]): SecretScan {
  const moved = secretsIn(removed.map((text, number) => ({ file: '', number, text })));
  const known = new Set(moved.map(({ value }) => value));
  const present = secretsIn(added).filter(({ value }) => !known.has(value));
  for (const { value } of present) known.add(value);
  const told = (secrets: readonly Secret[]): Finding[] =>
    [...new Map(secrets.map(({ place, what }) => [place, { place, what }] as const).reverse()).values()].reverse();
  return {
    found: told(present.filter(({ allowed }) => !allowed)),
    allowed: told(present.filter(({ allowed }) => allowed)),
    inHistory: told(secretsIn(history).filter(({ value, allowed }) => !allowed && !known.has(value))),
  };
}

function secretsIn(lines: readonly Line[]): Secret[] {
  return lines.flatMap((line, index) => {
    const { text, file } = line;
    const secrets = [
      ...PROVIDER_KEYS.flatMap(([what, pattern]) => (text.match(pattern) ?? []).map((value) => ({ what, value }))),
      ...passwordsInUrls(text).map((value) => ({ what: 'a password in a URL', value })),
      ...randomAssignments(text)
        .filter(() => !isClaimed(file, LOCKFILES))
        .map((value) => ({ what: 'a random value under the name of a secret', value })),
    ].filter(({ value }) => !PLACEHOLDER.test(value));
    // Code that only reads keys has the heading and no body.
    const body = KEY_HEADING.test(text)
      ? lines.slice(index, index + LINES_TO_BODY + 1).flatMap((next) => KEY_BODY.exec(next.text) ?? [])[0]
      : undefined;
    if (body) secrets.unshift({ what: 'a private key', value: body });
    if (secrets.length === 0) return [];
    const allowed = MARKS.some((mark) => text.includes(mark));
    return secrets.map((secret) => ({ ...secret, place: placeOf(line), allowed }));
  });
}

function passwordsInUrls(text: string): string[] {
  return [...text.matchAll(URL_PASSWORD)].flatMap(([, user, password = '', host = '']) =>
    password === user || NO_PASSWORD.test(password) || (HOST_OF_NOBODY.test(host) && !looksRandom(password))
      ? []
      : password,
  );
}

function randomAssignments(text: string): string[] {
  return [...text.matchAll(ASSIGNMENT)].flatMap(([, quote, value = '', next = '']) => {
    const isCode = quote === '' && (/[([]/.test(next) || /^[a-z_]{1,40}\./i.test(value));
    return !isCode && looksRandom(value) ? value : [];
  });
}

function looksRandom(value: string): boolean {
  if (value.length < 16 || !/\d/.test(value) || !/[a-z]/i.test(value) || /^(?:\$|\.{0,2}\/)/.test(value)) return false;
  if (/^[\da-f-]{32,}$/i.test(value)) return true;
  const counts = new Map<string, number>();
  for (const character of value) counts.set(character, (counts.get(character) ?? 0) + 1);
  const bits = [...counts.values()].reduce(
    (sum, seen) => sum - (seen / value.length) * Math.log2(seen / value.length),
    0,
  );
  const runs = value.match(/[A-Z]?[a-z]+|[A-Z]+|\d+/g) ?? [];
  return bits >= LEAST_BITS_A_CHARACTER && runs.length / value.length >= LEAST_CHANGES_OF_KIND;
}
