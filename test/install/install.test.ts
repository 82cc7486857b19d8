// Installs the package as a stranger would, outside the checkout. npm needs its registry for this.
import fs from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { execa } from 'execa';
import { afterAll, beforeAll, expect, test } from 'vitest';

const ROOT = fileURLToPath(new URL('../..', import.meta.url));
const COMPILER = /^(.*-)?(cc|c\+\+|gcc|g\+\+|clang(\+\+)?|make|python)[-\d.]*$/;
const NOBODY = 65_534;

const top = fs.realpathSync(fs.mkdtempSync(path.join(tmpdir(), 'deck-install-')));
const [source, bin] = [path.join(top, 'source'), path.join(top, 'bin')];
let packed = null;

beforeAll(async () => {
  fs.chmodSync(top, 0o755);
  // A repository of the files as they are now, committed or not. Packing builds, which must not disturb the checkout.
  const { stdout } = await execa('git', ['ls-files', '-z', '--cached', '--others', '--exclude-standard'], {
    cwd: ROOT,
  });
  for (const file of stdout.split('\0').filter((each) => each && fs.existsSync(path.join(ROOT, each))))
    fs.cpSync(path.join(ROOT, file), path.join(source, file));
  const inSource = execa({ cwd: source });
  await inSource`git init --quiet`;
  await inSource`git add --all`;
  await inSource`git -c user.name=Test -c user.email=test@example.invalid commit --quiet --message Source`;
  fs.symlinkSync(path.join(ROOT, 'node_modules'), path.join(source, 'node_modules'));
  [packed] = JSON.parse((await inSource`npm pack --json --pack-destination ${top}`).stdout);

  fs.mkdirSync(bin);
  // A copy, as the other user may not be let into the folder that Node is in.
  fs.copyFileSync(process.execPath, path.join(bin, 'node'));
  for (const name of fs.readdirSync('/usr/bin').filter((each) => each !== 'node' && !COMPILER.test(each)))
    fs.symlinkSync(path.join('/usr/bin', name), path.join(bin, name));
}, 120_000);
afterAll(() => fs.rmSync(top, { recursive: true, force: true }));

test('the package holds the program, its schema and its licences, and depends on one library', () => {
  const files = packed.files.map((file) => file.path).filter((file) => !file.startsWith('dist/chunks/'));
  expect(files.sort()).toEqual([
    'LICENSE',
    'README.md',
    'agentdeck.schema.json',
    'dist/THIRD-PARTY-LICENSES.txt',
    'dist/agentdeck.js',
    'dist/demo-agent.js',
    'dist/package.json',
    'dist/supervisor.js',
    'package.json',
  ]);
  const { dependencies } = JSON.parse(fs.readFileSync(path.join(source, 'package.json'), 'utf8'));
  expect(Object.keys(dependencies)).toEqual(['node-pty']);
});

test.concurrent.for([
  ['the tarball', () => ['--global', path.join(top, packed.filename)], 'bin'],
  ['the tarball with no scripts', () => ['--global', '--ignore-scripts', path.join(top, packed.filename)], 'bin'],
  ['a git URL', () => [`git+file://${source}`], 'node_modules/.bin'],
  ['a git URL, globally', () => ['--global', '--install-links', `git+file://${source}`], 'bin'],
])('from %s, with no compiler, the demo runs to its end for a user who is not root', async ([name, args, links], t) => {
  const [prefix, home] = ['prefix', 'home'].map((each) => path.join(top, `${each} for ${name}`));
  for (const folder of [prefix, home]) fs.mkdirSync(folder);
  const npm = fs.realpathSync((await execa('which', ['npm'])).stdout);
  await execa(npm, ['install', '--prefix', prefix, '--no-audit', '--no-fund', ...args()], {
    cwd: prefix,
    env: { PATH: bin },
  });

  const user = process.getuid() === 0 ? { uid: NOBODY, gid: NOBODY } : {};
  if (user.uid) fs.chownSync(home, NOBODY, NOBODY);
  const { stdout } = await execa(path.join(prefix, links, 'agentdeck'), ['demo', '--headless'], {
    ...user,
    cwd: home,
    env: { PATH: bin, HOME: home, TMPDIR: home },
    extendEnv: false,
  });
  const plan = fs.readdirSync(home, { recursive: true }).find((file) => String(file).endsWith('/STATE.md'));
  const statuses = fs.readFileSync(path.join(home, plan), 'utf8').match(/(?<=status: )[\w-]+/g);
  t.expect(new Set(statuses), stdout).toEqual(new Set(['done']));
});
