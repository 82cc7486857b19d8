import { EXIT, refusal } from '../../errors.ts';
import { isWorktree } from '../../git/worktrees.ts';
import { edit } from '../editor.ts';
import type { Command } from '../options.ts';
import { print, printJson } from '../output.ts';
import { findSite } from '../site.ts';
import { readRun } from '../started-run.ts';

export const run: Command = async ([id = ''], options) => {
  const { task, workspace, state } = (await readRun(await findSite(options), id)).run;
  if (workspace === null || state === 'done' || !isWorktree(workspace.worktree))
    throw refusal(`${task} has no worktree`, '"agentdeck status" shows where it stands');
  const { worktree, branch } = workspace;
  if (options.json) printJson({ id: task, worktree, branch });
  // In `cd "$(agentdeck open ID)"` an editor would have no screen.
  else if (options.path || !process.stdout.isTTY) print(worktree);
  else await edit(worktree, worktree);
  return EXIT.ok;
};
