import { errorCode, Trouble } from '../errors.ts';
import { type Ending, runUnattended } from '../system/unattended.ts';
import { atLeast } from '../text/versions.ts';

/** The oldest that the tests have run with. */
export const OLDEST_GH = '2.23.0';

const TIMEOUT_MS = 60_000;

// Each undoes a setting of the person's that would make gh ask, page, colour or log what we have to read.
const PLAIN = {
  GH_PROMPT_DISABLED: '1',
  GH_NO_UPDATE_NOTIFIER: '1',
  GH_PAGER: 'cat',
  GH_FORCE_TTY: '',
  CLICOLOR_FORCE: '0',
  NO_COLOR: '1',
  GH_DEBUG: '0',
};

export async function gh(args: readonly string[], input = ''): Promise<Ending> {
  try {
    return await runUnattended(['gh', ...args], { env: PLAIN, input, timeoutMs: TIMEOUT_MS });
  } catch (error) {
    throw errorCode(error) === 'ENOENT' ? noGh() : error;
  }
}

/** Null if gh is not installed. */
export async function ghVersion(): Promise<string | null> {
  const ending = await gh(['--version']).catch(() => null);
  return /^gh version (\S+)/.exec(ending?.stdout ?? '')?.[1] ?? null;
}

export async function requireGh(): Promise<void> {
  const version = await ghVersion();
  if (version === null) throw noGh();
  if (!atLeast(version, OLDEST_GH))
    throw new Trouble(`gh ${version} is too old`, `install gh ${OLDEST_GH} or later, from https://cli.github.com`);
}

function noGh(): Trouble {
  return new Trouble(
    'gh, the GitHub CLI, is not installed, or is not on PATH',
    'install it from https://cli.github.com, then run: gh auth login',
  );
}
