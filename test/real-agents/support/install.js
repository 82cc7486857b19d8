import { spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, rmSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { ROOT, runIsolated } from './isolation.js';

/** `postinstall` puts the native program in place. It is run with no network. */
export const PINNED = {
  claude: { name: '@anthropic-ai/claude-code', version: '2.1.353', postinstall: 'install.cjs' },
  codex: { name: '@openai/codex', version: '0.177.3' },
  copilot: { name: '@github/copilot', version: '1.0.102' },
  gemini: { name: '@google/gemini-cli', version: '0.72.0' },
  opencode: { name: 'opencode-ai', version: '1.19.5', postinstall: 'postinstall.mjs' },
};

export const folderOf = (cli) => path.join(ROOT, '.cache', 'agents', `${cli}-${PINNED[cli].version}`);
export const programOf = (cli) => path.join(folderOf(cli), 'node_modules', '.bin', cli);

/** Installs the named CLIs, or all of them, and returns their names. Any failure ends the process. */
export function installClis(named) {
  const known = Object.keys(PINNED);
  const names = named.length > 0 ? named : known;
  for (const cli of names) if (!known.includes(cli)) fail(`unknown CLI "${cli}"`, `choose from ${known.join(', ')}`);
  const failed = names.filter((cli) => !install(cli));
  if (failed.length > 0) fail(`could not install ${failed.join(', ')}`, 'the output above says why');
  return names;
}

function install(cli) {
  const { name, version, postinstall } = PINNED[cli];
  const folder = folderOf(cli);
  const stamp = path.join(folder, 'installed');
  if (existsSync(stamp)) return true;
  console.log(`Installing ${name}@${version}`);
  rmSync(folder, { recursive: true, force: true });
  mkdirSync(folder, { recursive: true });
  const npm = ['install', '--prefix', folder, '--ignore-scripts', '--no-audit', '--no-fund', `${name}@${version}`];
  const works =
    spawnSync('npm', npm, { stdio: 'inherit' }).status === 0 &&
    (!postinstall ||
      runIsolated([process.execPath, postinstall], { cwd: path.join(folder, 'node_modules', name) }) === 0) &&
    runIsolated([programOf(cli), '--version'], { cwd: folder }) === 0;
  if (works) writeFileSync(stamp, '');
  return works;
}

function fail(message, hint) {
  console.error(`error: ${message}\nhint: ${hint}`);
  process.exit(1);
}
