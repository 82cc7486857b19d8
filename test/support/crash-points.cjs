// Preloaded into the real supervisor. It sits on Node's own ways to write a file or start a program, so a step that
// is added to the product is a crash point with no change here. At the first point that is wanted, it sends SIGKILL.
const childProcess = require('node:child_process');
const fs = require('node:fs');
const Module = require('node:module');
const path = require('node:path');

const { OUT, TMPDIR } = process.env;
const { appendFileSync, existsSync, readFileSync } = fs;
/** `place` is where the journal stood, `spared` are places to leave in peace, and `tried` are points. */
const plan = JSON.parse(readFileSync(path.join(OUT, 'crash-plan.json'), 'utf8'));

const FILE_WRITERS = `appendFile chmod copyFile cp ftruncate link mkdir mkdtemp open rename rm rmdir symlink truncate
  unlink write writeFile`.split(/\s+/);
/** Any git command that is not known to only read counts as a write. `merge-tree` leaves only objects that nothing names. */
const READS =
  /^git (cat-file|check-ignore|check-ref-format|config (-z )?--get|diff|for-each-ref|grep|log|ls-|merge-base|merge-tree|remote get-url|rev-|show|status|symbolic-ref --quiet|var|worktree list)/;

let starting = true;
let place = plan.place;
let seen = new Map();
let inside = false;
const opened = new Map();

/** Returns the function to call at each moment of this write. Its name is the same in every run of a story. */
function point(words) {
  const what = words
    .replaceAll(TMPDIR, '')
    .replace(/(agentdeck-(?!new)|logs\/checks-|logs\/[\w-]+\.|agentdeck\/state-|\bdeck-)[\w-]+/g, '$1#')
    .replace(/\b[\da-f-]{36,40}\b|(?<![a-z])\d+/g, '#')
    .replace(/ --no-[\w-]+/g, '')
    .replace(/\s+/g, ' ')
    .slice(0, 200);
  const where = starting ? (/supervisor\.|socket/.test(what) ? 'lock' : 'start-up') : place || 'at rest';
  // The base is checked beside the work, so wherever that happens to stand.
  const name = `${what.includes('logs/checks-') ? 'background' : where}: ${what}`;
  seen.set(name, (seen.get(name) ?? 0) + 1);
  const numbered = `${name} (${seen.get(name)})`;
  return (moment) => {
    if (!plan.moments.includes(moment) || !isCrashingAt(where)) return;
    const key = `${numbered} ${moment}`;
    const crashes = plan.crashes && !plan.spared.includes(where) && !plan.tried.includes(key);
    unwatched(() => appendFileSync(path.join(OUT, 'points'), `${JSON.stringify({ key, where, crashes })}\n`));
    if (crashes) process.kill(process.pid, 'SIGKILL');
  };
}

function isCrashingAt(where) {
  try {
    return new RegExp(unwatched(() => readFileSync(path.join(OUT, 'crashing'), 'utf8')) || '$.').test(where);
  } catch {
    return false;
  }
}

function unwatched(work) {
  const before = inside;
  inside = true;
  try {
    return work();
  } finally {
    inside = before;
  }
}

function placeAfter(line) {
  const { run } = line.startsWith('{"type":"run"') ? JSON.parse(line) : {};
  return (
    run && [run.task, run.undone && 'undo', run.state, run.stage, run.retries, run.step.kind].filter(Boolean).join(' ')
  );
}

function watchFiles(owner, name, writer) {
  const original = owner[name];
  if (!original) return;
  owner[name] = (target, ...rest) => {
    const file = typeof target === 'number' ? opened.get(target) : String(target);
    const changesNothing =
      (writer === 'open' && !/[wa+]/.test(rest[0] ?? 'r')) ||
      (writer === 'mkdir' && existsSync(file)) ||
      (writer === 'rm' && !existsSync(file));
    if (inside || file === undefined || changesNothing) return unwatched(() => original(target, ...rest));
    const line = file.includes('journal') && /write|append/.test(writer) ? String(rest[0]) : '';
    const next = placeAfter(line);
    const at = point(`${writer} ${file} ${next ?? /^\{"type":"([\w-]+)"/.exec(line)?.[1] ?? ''}`);
    at('before');
    const result = unwatched(() => original(target, ...rest));
    if (writer === 'open') opened.set(result, file);
    if (next && next !== place) {
      [place, seen] = [next, new Map()];
      unwatched(() => fs.writeFileSync(path.join(OUT, 'place'), place));
    }
    if (result instanceof Promise) return result.finally(() => at('written'));
    at('written');
    return result;
  };
}

for (const writer of FILE_WRITERS) {
  watchFiles(fs, `${writer}Sync`, writer);
  watchFiles(fs.promises, writer, writer);
}

const { closeSync } = fs;
fs.closeSync = (descriptor) => {
  // This is how the supervisor tells its starter that it listens.
  if (descriptor === 3) starting = false;
  opened.delete(descriptor);
  return closeSync(descriptor);
};

/** Null for a command that only reads. */
function commandPoint(argv) {
  const words = argv
    .join(' ')
    .replace(/^.*?\bgit(?= )( -C \S+| -c \S+| --literal-pathspecs| --no-pager| --no-optional-locks)*/, 'git');
  return READS.test(words) ? null : point(words);
}

function noted(child) {
  unwatched(() => appendFileSync(path.join(OUT, 'started'), `${child.pid} ${Date.now()}\n`));
  return child;
}

const { spawn } = childProcess;
childProcess.spawn = (program, args, options) => {
  if (args.length === 0) return watchShell(noted(spawn(program, args, options)));
  const at = commandPoint([program, ...args]);
  at?.('before');
  const child = noted(spawn(program, args, options));
  // Once it has been given its input.
  process.nextTick(() => at?.('during'));
  return child.on('exit', () => at?.('after'));
};

/** A standing shell is given one command at a time, and prints a token at its end. */
function watchShell(shell) {
  const write = shell.stdin.write.bind(shell.stdin);
  shell.stdin.write = (text) => {
    const [, command, token] = /^(.*) <\/dev\/null; .*printf (\S+) >&2\n$/s.exec(text);
    const at = commandPoint([command.replaceAll("'", '')]);
    const onData = (chunk) => {
      if (!chunk.includes(token)) return;
      shell.stdout.off('data', onData);
      at?.('after');
    };
    shell.stdout.on('data', onData);
    at?.('before');
    const result = write(text);
    at?.('during');
    return result;
  };
  return shell;
}

const load = Module._load;
Module._load = (name, ...rest) => {
  const loaded = load(name, ...rest);
  if (name !== 'node-pty') return loaded;
  return {
    ...loaded,
    spawn(...args) {
      const at = point('agent');
      at('before');
      const child = noted(loaded.spawn(...args));
      at('during');
      return child;
    },
  };
};
