import { execFileSync } from 'node:child_process';
import { closeSync, openSync, readdirSync, readFileSync, readlinkSync, readSync } from 'node:fs';

export interface ProcessEntry {
  pid: number;
  parent: number;
  group: number;
  /** Differs between two processes that had the same pid. */
  started: string;
}

const HAS_PROC = process.platform === 'linux';
const KERNEL_PARENT = 2;
const TICKS_A_SECOND = 100;
/** By this age a process has been given its value, if it is to have one. */
const SETTLED_SECONDS = 30;

/** What earlier looks found, as reading it again for every process on the machine would stall the panes. */
let settled = new Map<string, string>();
const scratch = Buffer.allocUnsafe(4096);

/** Every live process. Zombies have ended and kernel threads are nobody's descendants, so both are left out. */
export function listProcesses(): ProcessEntry[] {
  if (!HAS_PROC) return fromPs(['-A']);
  const kernelThreads = new Set(
    readProc(KERNEL_PARENT, 'comm') === 'kthreadd\n'
      ? readProc(KERNEL_PARENT, `task/${KERNEL_PARENT}/children`, Infinity).split(' ').slice(0, -1)
      : [],
  );
  return readdirSync('/proc').flatMap((name) =>
    /^\d+$/.test(name) && !kernelThreads.has(name) ? fromProc(Number(name)) : [],
  );
}

export function findProcess(pid: number): ProcessEntry | undefined {
  return (HAS_PROC ? fromProc(pid) : fromPs(['-p', String(pid)]))[0];
}

/** The pids among `entries` that have `value` as their file lock limit, or in the environment variable `name`. */
export function processesWith(entries: readonly ProcessEntry[], name: string, value: number): number[] {
  if (!HAS_PROC) {
    const lines = ps(['-A', '-E', '-ww', '-o', 'pid=,command=']);
    return lines
      .filter((line) => line.split(' ').includes(`${name}=${value}`))
      .map((line) => Number.parseInt(line, 10));
  }
  const uptime = Number.parseFloat(readFileSync('/proc/uptime', 'latin1'));
  const before = settled;
  settled = new Map();
  return entries.flatMap(({ pid, started }) => {
    const key = `${pid} ${started}`;
    const found = before.get(key) ?? valueIn(pid, name);
    if (uptime - Number(started) / TICKS_A_SECOND > SETTLED_SECONDS) settled.set(key, found);
    return found === String(value) ? [pid] : [];
  });
}

/** What `processesWith` looks for, in one process. Empty if it has none. */
export function valueIn(pid: number, name: string): string {
  const variable = new RegExp(`(?:^|${HAS_PROC ? '\0' : ' '})${name}=(\\d+)`);
  if (!HAS_PROC) return variable.exec(ps(['-p', String(pid), '-E', '-ww', '-o', 'command=']).join(' '))?.[1] ?? '';
  return (
    /^Max file locks +(\d{13,})/m.exec(readProc(pid, 'limits'))?.[1] ??
    variable.exec(readProc(pid, 'environ', Infinity))?.[1] ??
    ''
  );
}

export function sendSignal(pid: number, name: NodeJS.Signals): void {
  try {
    process.kill(pid, name);
  } catch {
    // It ended by itself since it was listed.
  }
}

/** To what is left of a detached child's process group. */
export function signalGroup(leader: number | undefined, name: NodeJS.Signals): void {
  if (leader !== undefined) sendSignal(-leader, name);
}

/** The working folder of each process that runs this program. */
export function foldersOfProgram(name: string): string[] {
  if (!HAS_PROC)
    return linesFrom('/usr/sbin/lsof', ['-a', '-c', name, '-d', 'cwd', '-Fn']).flatMap(
      (line) => /^n(.*)/.exec(line)?.[1] ?? [],
    );
  return listProcesses().flatMap(({ pid }) => {
    try {
      return readProc(pid, 'comm') === `${name}\n` ? [readlinkSync(`/proc/${pid}/cwd`)] : [];
    } catch {
      return [];
    }
  });
}

function fromProc(pid: number): ProcessEntry[] {
  const stat = readProc(pid, 'stat');
  // The name before it may itself hold spaces and brackets.
  const fields = stat.slice(stat.lastIndexOf(')') + 2).split(' ');
  const [state, parent, group] = fields;
  const started = fields[19];
  return started === undefined || state === 'Z' ? [] : [{ pid, parent: Number(parent), group: Number(group), started }];
}

function readProc(pid: number, file: string, most = scratch.length): string {
  try {
    if (most > scratch.length) return readFileSync(`/proc/${pid}/${file}`, 'latin1');
    const descriptor = openSync(`/proc/${pid}/${file}`, 'r');
    try {
      return scratch.toString('latin1', 0, readSync(descriptor, scratch));
    } finally {
      closeSync(descriptor);
    }
  } catch {
    // It has just ended, or is another user's.
    return '';
  }
}

function fromPs(selection: string[]): ProcessEntry[] {
  return ps([...selection, '-o', 'pid=,ppid=,pgid=,state=,lstart=']).flatMap((line) => {
    const [pid, parent, group, state, ...started] = line.trim().split(/\s+/);
    return !state || state.startsWith('Z')
      ? []
      : [{ pid: Number(pid), parent: Number(parent), group: Number(group), started: started.join(' ') }];
  });
}

function ps(args: string[]): string[] {
  return linesFrom('/bin/ps', args);
}

export function linesFrom(program: string, args: string[]): string[] {
  try {
    return execFileSync(program, args, {
      encoding: 'utf8',
      maxBuffer: 2 ** 28,
      env: { LC_ALL: 'C', TZ: 'UTC' },
    }).split('\n');
  } catch {
    // ps and lsof fail when nothing matches.
    return [];
  }
}
