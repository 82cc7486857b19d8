// A synthetic backlog, run once with everything at once and once with the defaults.
import fs from 'node:fs';
import path from 'node:path';
import { BIN, repository } from './scenes.js';

const SEEDS = (process.env.SEEDS ?? '1,2,3').split(',').map(Number);
const [TASKS, FILES, SLOTS] = [50, 40, 10];
/** Of the files that a task edits, the share that its `files` leaves out. */
const UNDECLARED = 0.15;
const CHECK = '! grep -rq "^<<<<<<<" src';

// Each task appends a line to two files, so two that share one always conflict. `resolve` keeps both lines.
const AGENT = `sleep 1
case $AGENTDECK_STAGE in
  implement) for file in $(cat "$OUT/$AGENTDECK_TASK"); do echo "$AGENTDECK_TASK" >> "$file"; done;;
  resolve) echo >> "$OUT/conflicts"; sed -i -E '/^(<{7}|={7}|>{7})/d' src/*;;
esac
printf 'STATUS: PASS\\nSUMMARY: done\\n'`;

export async function conflicts() {
  const totals = (settings) =>
    SEEDS.map((seed) => runBacklog(seed, settings)).reduce((sum, each) => ({
      conflicts: sum.conflicts + each.conflicts,
      seconds: sum.seconds + each.seconds,
    }));
  const [atOnce, defaults] = [totals({ overlap: 'together' }), totals({})];
  return [
    {
      name: 'Merge conflicts in 50 tasks: the defaults against all at once',
      unit: '',
      ours: defaults.conflicts,
      reference: atOnce.conflicts,
      most: 0.2,
    },
    { name: 'Wall time of those', unit: 's', ours: defaults.seconds, reference: atOnce.seconds, most: null },
  ];
}

function runBacklog(seed, settings) {
  let state = seed;
  const random = () => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    return state / 2 ** 32;
  };
  const tasks = Array.from({ length: TASKS }, (_, index) => {
    const edits = [...new Set([0, 1].map(() => `src/f${Math.floor(random() * FILES)}.txt`))];
    return { id: `t${index}`, edits, files: edits.filter(() => random() >= UNDECLARED) };
  });
  const place = repository(
    tasks.map(({ id, files }) => ({ id, files })),
    {
      agents: { bench: { command: ['sh', '-c', AGENT] } },
      max_parallel: SLOTS,
      max_retries: 20,
      pipeline: ['implement', 'ship'],
      checks: [CHECK],
      ...settings,
    },
  );
  try {
    place.run(
      'sh',
      '-c',
      `mkdir src; for n in $(seq 0 ${FILES - 1}); do echo start > src/f$n.txt; done; git add -A; git commit -qm Files`,
    );
    for (const { id, edits } of tasks) fs.writeFileSync(path.join(place.top, id), edits.join(' '));
    fs.writeFileSync(path.join(place.top, 'conflicts'), '');
    const start = performance.now();
    place.run(process.execPath, BIN, 'run', '--yes', '--auto-merge');
    const seconds = (performance.now() - start) / 1000;

    for (const { id, edits } of tasks) for (const file of edits) place.run('grep', '-qx', id, file);
    // Every commit of the base, not only those that it stood on. It throws at the first that fails.
    place.run(
      'sh',
      '-ec',
      `for commit in $(git rev-list HEAD | sed '$d'); do git checkout -q $commit; ${CHECK} || exit 1; done`,
    );
    return { conflicts: fs.readFileSync(path.join(place.top, 'conflicts'), 'utf8').length, seconds };
  } finally {
    place.remove();
  }
}
