// Whether a task's changes keep to its claim and to a size that a person can review.
import type { Settings } from '../config/schema.ts';
import { isClaimed } from '../tasks/claims.ts';
import { count, someOf } from '../text/phrases.ts';

export const LOCKFILES = ['**/{package-lock.json,npm-shrinkwrap.json,pnpm-lock.yaml,bun.lockb,go.sum,*.lock}'];
const GENERATED = [
  '**/{dist,generated,__generated__,__snapshots__}/**',
  '**/*.{min.js,min.css,map,snap,pb.go}',
  '**/*.{generated,gen}.*',
  '**/*_pb2.py',
];

export function outsideClaim(files: readonly string[], claim: readonly string[]): string | null {
  const outside = claim.length === 0 ? [] : files.filter((file) => !isClaimed(file, claim));
  return outside.length === 0 ? null : `it changes files outside its claim: ${someOf(outside, 10)}`;
}

export function oversize(
  lines: ReadonlyMap<string, number>,
  generated: readonly string[],
  size: Settings['size'],
): string | null {
  const counted = [...lines].filter(
    ([file]) => !generated.includes(file) && !isClaimed(file, [...LOCKFILES, ...GENERATED, ...size.ignore]),
  );
  const total = counted.reduce((sum, [, changed]) => sum + changed, 0);
  if (counted.length <= size.files && total <= size.lines) return null;
  return `it changes ${count(total, 'line')} in ${count(counted.length, 'file')}, over the limit of ${size.lines} lines and ${size.files} files`;
}
