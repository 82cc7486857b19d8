// What is read off a running scene. Linux only, as it reads /proc.
import fs from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';

/** No pane prints these, so their arrival is the echo. */
const KEYS = [...'αβγδεζηθικλμνξπρστυφχψω'];

export function percentile(values, share) {
  return values.toSorted((a, b) => a - b)[Math.min(values.length - 1, Math.floor(values.length * share))];
}

/** Milliseconds from each key to its echo. The gaps vary, so that keys do not fall in step with the repaints. */
export async function echoTimes(terminal, count) {
  const times = [];
  for (let index = 0; index < count; index++) {
    const key = KEYS[index % KEYS.length];
    await sleep(15 + ((index * 7) % 23));
    const echoed = terminal.seen(key);
    const start = performance.now();
    // Each key takes the last one's place, so that no repaint of the row can be mistaken for a later echo.
    terminal.write(`\r${key}`);
    times.push((await echoed) - start);
  }
  return times;
}

function sumOverThreads(pids, file, read) {
  const files = pids.flatMap((pid) =>
    fs.readdirSync(`/proc/${pid}/task`).map((thread) => `/proc/${pid}/task/${thread}/${file}`),
  );
  return files.reduce((sum, each) => sum + read(fs.readFileSync(each, 'utf8')), 0);
}

/** Percent of one core, and wake-ups a second, while `work` goes on. */
export async function cpuDuring(pids, work) {
  const read = () => [0, 2].map((field) => sumOverThreads(pids, 'schedstat', (text) => Number(text.split(' ')[field])));
  const [before, start] = [read(), performance.now()];
  await work();
  const [after, ms] = [read(), performance.now() - start];
  return { percent: (after[0] - before[0]) / 1e4 / ms, wakeUps: ((after[1] - before[1]) * 1000) / ms };
}

export function residentMegabytes(pids) {
  return pids.reduce(
    (sum, pid) => sum + Number(/VmRSS:\s*(\d+)/.exec(fs.readFileSync(`/proc/${pid}/status`, 'utf8'))[1]) / 1024,
    0,
  );
}
