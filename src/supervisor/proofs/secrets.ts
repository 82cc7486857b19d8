import { lineChanges, linesEverAdded } from '../../git/contents.ts';
import { ALLOW_MARK, inBrief, inFull } from '../../pipeline/judging/finding.ts';
import { scanForSecrets } from '../../pipeline/judging/secrets.ts';
import { count } from '../../text/phrases.ts';
import type { Proof } from './proof.ts';

const ADVICE = `Take each out, and read it from the environment or from a file that git ignores. Do not copy it into notes or your summary. Only if it is no real secret, put a comment with "${ALLOW_MARK}" on its line; the approver is told of that.`;

/** The task adds no secret. No agent can take one out of an earlier commit, so such a task is merged as one commit. */
export const secrets: Proof = async (_, { worktree, fork, commit }) => {
  const range = { from: fork, to: commit };
  const [changes, history] = await Promise.all([lineChanges(worktree, range), linesEverAdded(worktree, range)]);
  const { found, allowed, inHistory } = scanForSecrets(changes, history);
  const findings = found.length + inHistory.length > 0 ? 'in-history' : null;
  const warnings = [
    allowed.length > 0 ? `marked as allowed, and so let through the secret scan: ${inBrief(allowed)}` : '',
    inHistory.length > 0
      ? `a secret was committed and then removed: ${inBrief(inHistory)}; the task merges as one commit to keep it out of the history, but revoke it if it is real`
      : '',
  ].filter(Boolean);
  if (found.length === 0)
    return { summary: `no secret in ${count(changes.added.length, 'added line')}`, warnings, findings };
  const summary = `the changes hold ${count(found.length, 'secret')}: ${inBrief(found)}`;
  return { failure: { summary, details: `${inFull(found)}\n\n${ADVICE}` }, warnings, findings };
};
