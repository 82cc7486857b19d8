import path from 'node:path';
import { blobText, changedBlobs, filesUnder } from '../../git/contents.ts';
import { faultsInRecords, isRecord } from '../../pipeline/judging/decision-records.ts';
import { inBrief, inFull } from '../../pipeline/judging/finding.ts';
import { isInside } from '../../system/files.ts';
import { someOf } from '../../text/phrases.ts';
import type { Proof } from './proof.ts';

const ADVICE =
  'Keep each existing record: to reverse a decision, mark it as superseded and write a new one. Give a new record the next free number.';

/** The decision records are still whole. Whether the work complies with them is for the stage's agent to judge. */
export const decisions: Proof = async ({ desk }, { worktree, fork, commit }) => {
  const folder = desk.project.settings.decisions;
  if (!isInside(worktree, path.resolve(worktree, folder)))
    return { notRun: `${folder} is outside the repository; set "decisions" to a folder in it` };
  const records = (await filesUnder(worktree, commit, folder)).filter(isRecord);
  const changed = (await changedBlobs(worktree, { from: fork, to: commit })).filter(
    ({ path: file }) => isInside(path.resolve(worktree, folder), path.join(worktree, file)) && isRecord(file),
  );
  const changes = await Promise.all(
    changed.map(async ({ path: file, before, after }) => ({
      file,
      before: before && (await blobText(worktree, before)),
      after: after && (await blobText(worktree, after)),
    })),
  );
  const faults = faultsInRecords(changes, records);
  if (faults.length > 0)
    return {
      failure: { summary: `the decision records: ${inBrief(faults)}`, details: `${inFull(faults)}\n\n${ADVICE}` },
    };
  if (records.length === 0) return { notRun: `there are no records in ${folder} yet, and the task wrote none` };
  const written = changes.filter(({ after }) => after !== null).map(({ file }) => file);
  return { warnings: written.length > 0 ? [`it records a decision in ${someOf(written)}`] : [] };
};
