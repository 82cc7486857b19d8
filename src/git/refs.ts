import { refusal } from '../errors.ts';
import { git, gitOrNull, tryGit } from './git.ts';

/** Always the full name, so that no branch is read as an option or mistaken for a tag. */
export function branchRef(branch: string): string {
  return `refs/heads/${branch}`;
}

export function findCommit(cwd: string, revision: string): Promise<string | null> {
  return gitOrNull(cwd, ['rev-parse', '--verify', '--quiet', '--end-of-options', `${revision}^{commit}`]);
}

export async function tipOf(cwd: string, branch: string): Promise<string> {
  const tip = await findCommit(cwd, branchRef(branch));
  if (tip === null) throw refusal(`the branch ${branch} does not exist`);
  return tip;
}

export function treeOf(cwd: string, commit: string): Promise<string> {
  return git(cwd, ['rev-parse', `${commit}^{tree}`]);
}

/** Null when HEAD is detached. */
export async function currentBranch(checkout: string): Promise<string | null> {
  return (await gitOrNull(checkout, ['symbolic-ref', '--quiet', 'HEAD']))?.replace(/^refs\/heads\//, '') ?? null;
}

export async function isAncestor(cwd: string, ancestor: string, descendant: string): Promise<boolean> {
  return ancestor === descendant || (await tryGit(cwd, ['merge-base', '--is-ancestor', ancestor, descendant])).ok;
}

export async function hasMerges(cwd: string, from: string, to: string): Promise<boolean> {
  return (await git(cwd, ['rev-list', '--merges', '--max-count=1', `${from}..${to}`])) !== '';
}

/** The newest commit of the base that `commit` contains. */
export function forkPoint(cwd: string, baseTip: string, commit: string): Promise<string> {
  return git(cwd, ['merge-base', baseTip, commit]);
}

export async function isValidBranchName(cwd: string, branch: string): Promise<boolean> {
  return !branch.startsWith('-') && (await tryGit(cwd, ['check-ref-format', branchRef(branch)])).ok;
}

export async function listRefs(cwd: string, prefix: string): Promise<string[]> {
  return (await git(cwd, ['for-each-ref', '--format=%(refname)', prefix])).split('\n').filter(Boolean);
}

/** The tips of those of the branches that exist. */
export async function tipsOf(cwd: string, branches: readonly string[]): Promise<Map<string, string>> {
  const lines = await git(cwd, [
    'for-each-ref',
    '--format=%(refname:lstrip=2) %(objectname)',
    ...branches.map(branchRef),
  ]);
  return new Map(lines.split('\n').map((line) => line.split(' ') as [string, string]));
}

/** The branch's latest moves, newest first: where to, and under whose email. */
export async function movesOf(cwd: string, branch: string): Promise<{ commit: string; email: string }[]> {
  const log = await gitOrNull(cwd, [
    'log',
    '--walk-reflogs',
    '--no-show-signature',
    '--max-count=500',
    '--format=%H %ge',
    branchRef(branch),
    '--',
  ]);
  return (log ? log.split('\n') : []).map((line) => ({
    commit: line.split(' ')[0] ?? '',
    email: line.slice(line.indexOf(' ') + 1),
  }));
}
