import { type BlobChange, blobText, changedBlobs } from '../../git/contents.ts';
import { isTestSetup, mayHoldTests, testsIn } from '../../pipeline/judging/test-files.ts';
import { someOf } from '../../text/phrases.ts';
import { describeFailure } from '../steps/commands.ts';
import type { Proof } from './proof.ts';

/** Tests were written, and the checks fail because of them. Its findings are the blobs that `tests-kept` compares with. */
export const testsFail: Proof = async ({ desk, baseChecks, abort }, { worktree, fork, commit, run }) => {
  const { checks, test_files: testFiles } = desk.project.settings;
  const findings = (await changedBlobs(worktree, { from: fork, to: commit })).filter(({ path }) =>
    bearsOnTests(path, desk.project.settings),
  );
  const hasNewTests = async ({ path, before, after }: BlobChange): Promise<boolean> => {
    if (!mayHoldTests(path, testFiles)) return false;
    const [was, is] = await Promise.all([blobText(worktree, before), blobText(worktree, after)]);
    return ![testsIn(path, was, testFiles), ''].includes(testsIn(path, is, testFiles));
  };
  const written: string[] = [];
  for (const change of findings) if (await hasNewTests(change)) written.push(change.path);
  if (written.length === 0) {
    const details = `Write the tests first. If you did, and their files are not named as tests usually are, answer BLOCKED: the person can list them under "test_files" in agentdeck.yaml.`;
    return { failure: { summary: 'no test was added or changed', details } };
  }

  const unconfirmed = (why: string): string[] => [`it is not confirmed that the tests of red fail: ${why}`];
  if (checks.length === 0) return { warnings: unconfirmed('the project has no checks (set "checks")'), findings };
  const failure = await run(checks);
  if (failure === null) {
    const details =
      'Make sure that the checks run the new tests, and that these ask for what is still missing. Leave the code that makes them pass to the next stage.';
    return { failure: { summary: `the checks pass, so ${someOf(written)} shows nothing to be missing`, details } };
  }
  if (failure.how === 'timed out')
    return { failure: { summary: describeFailure('the check', failure), details: 'A test must fail, and not hang.' } };
  const { failed } = await baseChecks.verdictOn(fork, abort);
  // Checks stop at the first failure, so one that fails later on the base has passed this one there.
  if (failed !== null && checks.indexOf(failed) <= checks.indexOf(failure.command))
    return { warnings: unconfirmed(`"${failed}" already fails without them`), findings };
  return { summary: `${describeFailure('the check', failure)}, as it should`, findings };
};

export function bearsOnTests(file: string, settings: { checks: string[]; test_files: string[] }): boolean {
  return mayHoldTests(file, settings.test_files) || isTestSetup(file, settings.checks);
}
