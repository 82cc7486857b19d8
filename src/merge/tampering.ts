// People move the base all the time, and that is fine. To tell an agent's move from theirs, agents run under a
// committer email of their own, which git writes into the reflog whatever command moved the branch.
import { branchRef, movesOf } from '../git/refs.ts';
import { shellWord, shortCommit } from '../text/printable.ts';

const AGENT_EMAIL = /^(\d+)@agent\.agentdeck\.invalid$/;

export interface Tampering {
  branch: string;
  /** The mark of the run whose agent did it. */
  mark: number;
  /** Where the branch was before. */
  was: string;
}

export function agentEmail(mark: number): string {
  return `${mark}@agent.agentdeck.invalid`;
}

/** The first move of the branch since it was at `trusted` that an agent other than its owner made, and that still stands. */
export async function findTampering(
  cwd: string,
  branch: string,
  trusted: string,
  owner: number | null,
): Promise<Tampering | null> {
  const moves = await movesOf(cwd, branch);
  const since = moves.findIndex(({ commit }) => commit === trusted);
  let found: Tampering | null = null;
  let was = trusted;
  for (const { commit, email } of moves.slice(0, since === -1 ? undefined : since).reverse()) {
    const mark = Number(AGENT_EMAIL.exec(email)?.[1]);
    if (found && commit === found.was) found = null;
    else if (mark && mark !== owner && commit !== was) found ??= { branch, mark, was };
    was = commit;
  }
  return found;
}

export function describeTampering({ branch, was }: Tampering, culprit: string): string {
  const wayBack = `git update-ref ${shellWord(branchRef(branch))} ${shortCommit(was)}`;
  return `the agent of ${culprit} moved ${branch}; put it back with "${wayBack}", or accept the move with "agentdeck unpause"`;
}
