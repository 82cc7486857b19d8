// 200 tasks, 20 at a time, while a deck comes and goes. They run in waves, so that the first and the last 20 meet the same load.
import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import path from 'node:path';
import { createInterface } from 'node:readline';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
import { percentile, residentMegabytes } from './probes.js';
import { BIN, repository, watch } from './scenes.js';

const [WAVES, WIDTH] = [10, 20];
const LONGEST_MS = 15 * 60_000;
/** Copies of the soak's own journal that make a long history. */
const HISTORY_COPIES = 25;
const AGENT = `seq 2000; sleep 1; echo $AGENTDECK_STAGE >> $AGENTDECK_TASK.txt; printf 'STATUS: PASS\\nSUMMARY: fine\\n'`;

const idsOf = (wave) => (wave < 0 ? [] : Array.from({ length: WIDTH }, (_, index) => `t${wave * WIDTH + index}`));
const waves = Array.from({ length: WAVES }, (_, wave) => wave);

export async function soak() {
  const place = repository(
    waves.flatMap((wave) => idsOf(wave).map((id) => ({ id, depends_on: idsOf(wave - 1) }))),
    {
      agents: { bench: { command: ['sh', '-c', AGENT] } },
      pipeline: ['implement', 'ship'],
      checks: ['true'],
      max_parallel: WIDTH,
    },
  );
  try {
    const fresh = startUpTime(place);
    const { seconds, peaks } = await runAll(place);
    const row = (name, unit, ours, reference, most) => ({ name, unit, ours, reference, most });
    const levels = (name, unit, field) => {
      const peak = (some) => Math.max(...some.map((each) => each[field]));
      return row(
        `${name}: peak of the last three waves, and of waves 3 to 5`,
        unit,
        peak(peaks.slice(-3)),
        peak(peaks.slice(2, 5)),
        1.2,
      );
    };
    const mean = (wave) => idsOf(wave).reduce((sum, id) => sum + seconds.get(id), 0) / WIDTH;
    lengthenHistory(place);
    return [
      row('Time per task: the last 20, and the first', 's', mean(WAVES - 1), mean(0), 1.2),
      levels("The supervisor's memory", 'MB', 'memory'),
      levels('Its descriptors', '', 'descriptors'),
      levels('Its processes', '', 'processes'),
      row(
        `Starting it after ${HISTORY_COPIES * WAVES * WIDTH} tasks, and after none`,
        'ms',
        startUpTime(place),
        fresh,
        3,
      ),
    ];
  } finally {
    place.remove();
  }
}

async function runAll(place) {
  const options = { cwd: place.cwd, env: place.env };
  const run = spawn(process.execPath, [BIN, 'run', '--yes', '--auto-merge'], { ...options, timeout: LONGEST_MS });
  const [began, seconds] = [new Map(), new Map()];
  const lines = createInterface(run.stdout).on('line', (line) => {
    const [, id, text] = /^\S+ (t\d+): (.*)/.exec(line) ?? [];
    if (id && !began.has(id)) began.set(id, performance.now());
    if (text?.startsWith('merged into')) seconds.set(id, (performance.now() - began.get(id)) / 1000);
  });
  const ended = once(run, 'close');
  while (began.size === 0 && run.exitCode === null) await Promise.race([once(lines, 'line'), ended]);
  const status = await promisify(execFile)(process.execPath, [BIN, 'status', '--json'], options);
  const { pid } = JSON.parse(status.stdout).supervisor;

  const peaks = waves.map(() => ({ memory: 0, descriptors: 0, processes: 0 }));
  const sampler = setInterval(() => {
    const peak = peaks[Math.ceil(began.size / WIDTH) - 1];
    for (const [field, value] of Object.entries(sample(pid))) peak[field] = Math.max(peak[field], value);
  }, 200);
  while (run.exitCode === null && run.signalCode === null) {
    const deck = watch(place, process.execPath, BIN);
    await sleep(2000);
    await deck.close();
    await sleep(1000);
  }
  clearInterval(sampler);
  if (seconds.size < WAVES * WIDTH) throw new Error(`only ${seconds.size} tasks merged`);
  return { seconds, peaks };
}

function sample(pid) {
  const descendants = (parent) => {
    try {
      const children = fs.readFileSync(`/proc/${parent}/task/${parent}/children`, 'utf8').split(' ').filter(Boolean);
      return children.flatMap((child) => [child, ...descendants(child)]);
    } catch {
      return [];
    }
  };
  try {
    const descriptors = fs.readdirSync(`/proc/${pid}/fd`).length;
    return { memory: residentMegabytes([pid]), descriptors, processes: descendants(pid).length };
  } catch {
    // It has just exited.
    return {};
  }
}

/** The median time of a command that has to start the supervisor. */
function startUpTime(place) {
  const times = [1, 2, 3, 4, 5].map(() => {
    place.run(process.execPath, BIN, 'down');
    const start = performance.now();
    place.run(process.execPath, BIN, 'unpause');
    return performance.now() - start;
  });
  place.run(process.execPath, BIN, 'down');
  return percentile(times, 0.5);
}

/** As if the same work had been done many times before, under other names. */
function lengthenHistory(place) {
  place.run(process.execPath, BIN, 'down');
  const file = path.join(place.cwd, '.git/agentdeck/journal.jsonl');
  const [header, ...records] = fs.readFileSync(file, 'utf8').trimEnd().split('\n');
  const earlier = Array.from({ length: HISTORY_COPIES - 1 }, (_, copy) =>
    records.map((line) =>
      line.replace(/"(t\d+)"/g, `"old${copy}-$1"`).replace(/(?<="mark":)\d+/g, (mark) => Number(mark) + copy + 1),
    ),
  );
  // With no last newline it is compacted at the next start, as it would have been while it grew.
  fs.writeFileSync(file, [header, ...earlier.flat(), ...records].join('\n'));
}
