import path from 'node:path';
import type { Settings } from '../config/schema.ts';
import { readIfExists } from '../system/files.ts';
import { matches } from './claims.ts';

/** A later rule beats an earlier one. One with no domain takes its files out of any. */
export interface DomainRule {
  globs: string[];
  domain: string | null;
}

/** GitHub uses the first that exists. */
const CODEOWNERS = ['.github/CODEOWNERS', 'CODEOWNERS', 'docs/CODEOWNERS'];

export function loadDomainRules(root: string, { domains, codeowners }: Settings): DomainRule[] {
  const file = codeowners ? CODEOWNERS.map((name) => readIfExists(path.join(root, name))).find(Boolean) : null;
  const own = Object.entries(domains).flatMap(([domain, { paths }]) =>
    paths.map((pattern) => ({ globs: globsFor(pattern), domain })),
  );
  return [...parseCodeowners(file?.toString() ?? ''), ...own];
}

/** A domain is a line's owners, as written. */
export function parseCodeowners(text: string): DomainRule[] {
  return text.split(/\r?\n/).flatMap((line) => {
    const [pattern = '', ...owners] = line
      .replace(/(^|\s)#.*/, '')
      .trim()
      .split(/(?<!\\)\s+/);
    // GitHub skips lines with the gitignore syntax that it does not support.
    if (pattern === '' || /^!|[[\]]/.test(pattern)) return [];
    // A default owner for everything is no domain: it would put every task in one line.
    const domain = owners.length === 0 || /^\/?\*\*$|^\*$/.test(pattern) ? null : owners.join(' ');
    return [{ globs: globsFor(pattern), domain }];
  });
}

export function domainsOf(files: readonly string[], rules: readonly DomainRule[]): string[] {
  return [
    ...new Set(
      files.flatMap((file) => rules.findLast(({ globs }) => globs.some((glob) => matches(glob, file)))?.domain ?? []),
    ),
  ];
}

/** As in .gitignore, but `docs/*` stops at the files right in that folder. */
function globsFor(pattern: string): string[] {
  const bare = pattern
    .replaceAll('\\ ', ' ')
    .replace(/[(){}]/g, '\\$&')
    .replace(/\/$/, '');
  const glob = bare.includes('/') ? bare.replace(/^\//, '') : `**/${bare}`;
  if (pattern.endsWith('/')) return [`${glob}/**/*`];
  return pattern.endsWith('/*') ? [glob] : [glob, `${glob}/**/*`];
}
