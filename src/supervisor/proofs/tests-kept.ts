import * as z from 'zod';
import { blobText, changedBlobs, fileBlob, hasBlob } from '../../git/contents.ts';
import { type Finding, inFull } from '../../pipeline/judging/finding.ts';
import { findWeakening, type Versions } from '../../pipeline/judging/weakening.ts';
import { someOf } from '../../text/phrases.ts';
import type { Proof } from './proof.ts';
import { bearsOnTests } from './tests-fail.ts';

const redSchema = z.array(z.object({ path: z.string(), before: z.string().nullable(), after: z.string().nullable() }));
const ADVICE =
  'Put these back as they were, and change the code instead. Adding tests and moving them is fine. If a test is itself wrong, answer BLOCKED and say why.';

/** The tests that red wrote still ask all that they did. */
export const testsKept: Proof = async ({ desk, run }, { stage, worktree, fork, commit }) => {
  const { settings } = desk.project;
  const unchecked = (why: string): string[] => [`${stage.name} was not checked for weakened tests: ${why}`];
  const { data: red } = redSchema.safeParse(run.findings['tests-fail']);
  if (!red) return { warnings: unchecked('red left none to compare with') };
  for (const blob of red.flatMap(({ before, after }) => [before, after]))
    if (blob !== null && !(await hasBlob(worktree, blob)))
      return { warnings: unchecked('git no longer has the tests as red left them') };

  const changed = (await changedBlobs(worktree, { from: fork, to: commit })).map(({ path }) => path);
  const versions: Versions[] = [];
  for (const file of new Set([
    ...red.map(({ path }) => path),
    ...changed.filter((each) => bearsOnTests(each, settings)),
  ])) {
    const { before = null, after = null } = red.find(({ path }) => path === file) ?? {};
    const blobs = [before, after, await fileBlob(worktree, fork, file), await fileBlob(worktree, commit, file)];
    const [beforeRed = '', afterRed = '', atFork = '', now = ''] = await Promise.all(
      blobs.map((blob) => blobText(worktree, blob)),
    );
    versions.push({ file, beforeRed, afterRed, fork: atFork, now });
  }
  const { weakened, doubtful } = findWeakening(versions, {
    testFiles: settings.test_files,
    checks: settings.checks,
    frozen: stage.builds,
  });
  if (weakened.length > 0)
    return {
      failure: {
        summary: `the tests were weakened in ${filesOf(weakened)}`,
        details: `${inFull(weakened)}\n\n${ADVICE}`,
      },
    };
  return {
    warnings: doubtful.length > 0 ? [`tests or their settings were edited after red: ${filesOf(doubtful)}`] : [],
  };
};

function filesOf(findings: readonly Finding[]): string {
  return someOf([...new Set(findings.map(({ place }) => place))]);
}
