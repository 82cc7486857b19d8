import path from 'node:path';
import { type BlobChange, blobSizes, changedBlobs, lineChanges } from '../../git/contents.ts';
import { LOCKFILES } from '../../pipeline/bounds.ts';
import { ALLOW_MARK, inBrief, inFull } from '../../pipeline/judging/finding.ts';
import { litterFiles, litterLines } from '../../pipeline/judging/litter.ts';
import { isTestFile } from '../../pipeline/judging/test-files.ts';
import { isClaimed } from '../../tasks/claims.ts';
import { count } from '../../text/phrases.ts';
import type { Proof } from './proof.ts';

const MANIFESTS = ['**/{package.json,Cargo.toml,go.mod,pyproject.toml,Pipfile,Gemfile,composer.json,mix.exs}'];
const ADVICE = `Undo or remove each. A line that is meant can carry a comment with "${ALLOW_MARK}". If the task cannot be done without one of these files, answer BLOCKED, so that the person can add it to the task's files.`;

/** The task keeps to its claim, and adds nothing that nobody means to commit. */
export const unintended: Proof = async ({ desk, run }, { task, worktree, fork, commit }) => {
  const { decisions, test_files: testFiles } = desk.project.settings;
  const range = { from: fork, to: commit };
  const [changes, { added: lines }] = await Promise.all([changedBlobs(worktree, range), lineChanges(worktree, range)]);

  // Each part of a whole was held to its own claim.
  const claim = run.collected.length > 0 ? [] : task.files;
  const allowed = [...claim, decisions, ...(task.doc === null ? [] : [task.doc])];
  const manifests = changes.filter(({ path: file }) => isClaimed(file, MANIFESTS) && isClaimed(file, claim));
  // Stages are asked to write tests, and a lockfile follows its manifest.
  const belongs = ({ path: file, after }: BlobChange): boolean =>
    isClaimed(file, allowed) ||
    (after !== null && isTestFile(file, testFiles)) ||
    (isClaimed(file, LOCKFILES) && manifests.some((each) => path.dirname(each.path) === path.dirname(file)));

  const added = changes.flatMap(({ path: file, before, after }) => (before === null && after ? { file, after } : []));
  const sizes = await blobSizes(
    worktree,
    added.map(({ after }) => after),
  );
  const texts = new Set(lines.map(({ file }) => file));
  const litter = litterFiles(
    added.map(({ file }, index) => ({ path: file, binaryBytes: texts.has(file) ? 0 : (sizes[index] ?? 0) })),
    task.files,
  );
  const outside = changes.filter(
    (change) => claim.length > 0 && !belongs(change) && !litter.some(({ place }) => isClaimed(change.path, [place])),
  );
  const found = [
    ...litter,
    ...outside.map(({ path: place }) => ({ place, what: "outside the task's files" })),
    ...litterLines(lines, testFiles),
  ];
  if (found.length > 0)
    return { failure: { summary: `unintended changes: ${inBrief(found)}`, details: `${inFull(found)}\n\n${ADVICE}` } };
  const unclaimed = claim.length === 0 ? '; the task names no files to keep to' : '';
  return { summary: `nothing unintended in ${count(changes.length, 'file')}${unclaimed}` };
};
