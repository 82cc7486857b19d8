import { mkdirSync } from 'node:fs';
import type { Environment } from '../system/environment.ts';
import { fill } from '../text/phrases.ts';
import type { Adapter, Launch, LaunchRequest } from './adapter.ts';
import { createHook, type Hook } from './hook.ts';

/** Linux refuses one argument of 128 KiB. */
const LONGEST_ARGUMENT_BYTES = 100_000;

export interface Prepared {
  launch: Launch;
  hook: Hook;
  argv: string[];
  env: Environment;
}

interface Surroundings {
  program: string;
  /** A sandbox or container runner to put in front. */
  wrap: readonly string[];
  gitDir: string;
}

/** Everything that one launch of an agent needs, short of starting it. */
export function prepareLaunch(
  adapter: Adapter,
  request: Omit<LaunchRequest, 'hook'>,
  { program, wrap, gitDir }: Surroundings,
): Prepared {
  mkdirSync(request.folder, { recursive: true, mode: 0o700 });
  const hook = createHook(request.folder);
  const fits = Buffer.byteLength(request.prompt) <= LONGEST_ARGUMENT_BYTES && !request.prompt.includes('\0');
  const prompt = fits
    ? request.prompt
    : `Your instructions are in the file ${request.promptFile}. Read all of it, then follow it.`;
  const launch = adapter.launch({ ...request, prompt, hook: hook.program });
  const places = {
    worktree: request.worktree,
    main_checkout: request.mainCheckout,
    git_dir: gitDir,
    launch_dir: request.folder,
    home: request.env.HOME ?? '',
  };
  return {
    launch,
    hook,
    argv: [...wrap.map((word) => fill(word, places)), program, ...adapter.command.slice(1), ...launch.args],
    env: { ...request.env, ...launch.env },
  };
}
