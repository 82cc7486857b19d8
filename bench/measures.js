// Each measure returns rows: our figure, its reference from the same run, and the most that their ratio may be.

import { spawn } from 'node:child_process';
import { setTimeout as sleep } from 'node:timers/promises';
import { build } from 'esbuild';
import { conflicts } from './conflicts.js';
import { cpuDuring, echoTimes, percentile, residentMegabytes } from './probes.js';
import { AGENT, BIN, inScene, repository, until, watch } from './scenes.js';
import { soak } from './soak.js';

const ROUNDS = Number(process.env.ROUNDS ?? 3);
const KEYS_A_ROUND = 150;
/** Lets the compiler warm up and the start-up's work die down. */
const SETTLE_MS = 3000;

const many = (name, count) => Array.from({ length: count }, (_, index) => `${name}${index + 1}`);
const FOUR_PANES = ['echo', ...many('paint', 3)];
const median = (values) => percentile(values, 0.5);

/** Runs each side in turn, round after round, and returns each side's results. */
async function interleaved(sides, rounds = ROUNDS) {
  const results = sides.map(() => []);
  for (let round = 0; round < rounds; round++)
    for (const [index, side] of sides.entries()) results[index].push(await side());
  return results;
}

const typing = (kind, names) => () =>
  inScene(kind, names, async ({ terminal, pids }) => {
    await sleep(SETTLE_MS);
    await echoTimes(terminal, 20);
    const times = await echoTimes(terminal, KEYS_A_ROUND);
    return { times, cpu: (await cpuDuring(pids, () => sleep(3000))).percent, memory: residentMegabytes(pids) };
  });
const pooled = (rounds, share) =>
  percentile(
    rounds.flatMap(({ times }) => times),
    share,
  );
const medianOf = (rounds, field) => median(rounds.map((round) => round[field]));

export const MEASURES = {
  async echo() {
    const [tmux, deck] = await interleaved([typing('tmux', FOUR_PANES), typing('deck', FOUR_PANES)]);
    return [
      {
        name: 'Key echo, median, four panes',
        unit: 'ms',
        ours: pooled(deck, 0.5),
        reference: pooled(tmux, 0.5),
        most: 3,
      },
      { name: 'CPU in that scene', unit: '%', ours: medianOf(deck, 'cpu'), reference: medianOf(tmux, 'cpu'), most: 5 },
      { name: 'Memory in that scene', unit: 'MB', ours: medianOf(deck, 'memory'), reference: 250, most: 1 },
    ];
  },

  async flood() {
    const [tmux, deck] = await interleaved(['tmux', 'deck'].map((kind) => typing(kind, ['echo', 'flood'])));
    return [
      {
        name: 'Key echo, 95th percentile, beside a flood',
        unit: 'ms',
        ours: pooled(deck, 0.95),
        reference: pooled(tmux, 0.95),
        most: 5,
      },
    ];
  },

  async drain() {
    const drain = (kind) => () =>
      inScene(kind, ['drain'], async ({ terminal, flag }) => {
        await sleep(1000);
        const [ended, start] = [terminal.seen('<drain:ended>'), performance.now()];
        flag('go');
        return ((await ended) - start) / 1000;
      });
    const [tmux, deck] = await interleaved([drain('tmux'), drain('deck')]);
    return [{ name: 'Draining 100 MB', unit: 's', ours: median(deck), reference: median(tmux), most: 1 / 1.3 }];
  },

  async twenty() {
    const [four, twenty] = await interleaved([
      typing('deck', FOUR_PANES),
      typing('deck', ['echo', ...many('history', 20)]),
    ]);
    return [
      {
        name: 'Key echo, median, 20 busy agents against four',
        unit: 'ms',
        ours: pooled(twenty, 0.5),
        reference: pooled(four, 0.5),
        most: 2,
      },
      {
        name: 'Memory, 20 busy agents with full scrollback',
        unit: 'MB',
        ours: medianOf(twenty, 'memory'),
        reference: 350,
        most: 1,
      },
    ];
  },

  async quiet() {
    const { percent, wakeUps } = await inScene('deck', many('quiet', 4), async ({ pids }) => {
      await sleep(4 * SETTLE_MS);
      return cpuDuring(pids, () => sleep(30_000));
    });
    return [
      {
        name: `CPU when all is quiet (${wakeUps.toFixed(1)} wake-ups a second)`,
        unit: '%',
        ours: percent,
        reference: 1,
        most: 1,
      },
    ];
  },

  async start() {
    const place = repository(many('quiet', 4).map((id) => ({ id })));
    const timed =
      (...args) =>
      () => {
        const start = performance.now();
        place.run(process.execPath, ...args);
        return performance.now() - start;
      };
    const attach = async () => {
      const start = performance.now();
      const terminal = watch(place, process.execPath, BIN);
      const ms = (await terminal.seen('quiet4 is up')) - start;
      await terminal.close();
      return ms;
    };
    try {
      place.run(process.execPath, BIN, 'run', '--yes', '--detach');
      await attach();
      const [bare, status, frame] = await interleaved([timed('-e', '0'), timed(BIN, 'status'), attach], 7 * ROUNDS);
      place.run(process.execPath, BIN, 'down');
      const [bareAgain, alone] = await interleaved([timed('-e', '0'), timed(BIN, 'status')], 7 * ROUNDS);
      return [
        { name: 'First full frame on attach', unit: 'ms', ours: median(frame), reference: median(bare), most: 4 },
        { name: 'status', unit: 'ms', ours: median(status), reference: median(bare), most: 2 },
        { name: 'status with no supervisor', unit: 'ms', ours: median(alone), reference: median(bareAgain), most: 2 },
      ];
    } finally {
      place.remove();
    }
  },

  async graph() {
    const [waves, width, stages, stageSeconds] = [3, 10, 5, 2];
    const id = (index) => `t${index}`;
    const tasks = Array.from({ length: waves * width }, (_, index) => {
      const before = index - (index % width) - width;
      return { id: id(index), depends_on: before < 0 ? [] : [id(index - width), id(before + ((index + 3) % width))] };
    });
    const script = `sleep ${stageSeconds}; echo $AGENTDECK_STAGE >> $AGENTDECK_TASK.txt; printf 'STATUS: PASS\\nSUMMARY: slept\\n'`;
    const place = repository(tasks, { agents: { bench: { command: ['sh', '-c', script] } }, checks: ['true'] });
    try {
      const start = performance.now();
      const result = JSON.parse(place.run(process.execPath, BIN, 'run', '--yes', '--auto-merge', '--json'));
      if (!result.tasks.every(({ state }) => state === 'done')) throw new Error('not every task merged');
      return [
        {
          name: '30 tasks against their critical path',
          unit: 's',
          ours: (performance.now() - start) / 1000,
          reference: waves * stages * stageSeconds,
          most: 1.1,
        },
      ];
    } finally {
      place.remove();
    }
  },

  async forecast() {
    // Twenty shipped branches that all edit one file, so that every pair needs a merge.
    // The base moves twice a second; in the reference, another branch does.
    const script = `case $AGENTDECK_TASK in branch*) echo $AGENTDECK_TASK > shared.txt; printf 'STATUS: PASS\\nSUMMARY: ok\\n';; *) exec perl ${AGENT};; esac`;
    const count = 20;
    const scene = (branch) => () =>
      inScene(
        'deck',
        FOUR_PANES,
        async ({ terminal, place }) => {
          const shipped = () =>
            JSON.parse(place.run(process.execPath, BIN, 'status', '--json')).tasks.filter(
              ({ forecast }) => forecast?.others.length === count - 1,
            );
          await until(() => shipped().length === count, 'the forecast');
          const mover = spawn(
            'sh',
            [
              '-c',
              `for n in $(seq 60); do git update-ref ${branch} $(git commit-tree -p HEAD -m $n HEAD^{tree}); sleep 0.5; done`,
            ],
            place,
          );
          await sleep(SETTLE_MS);
          const times = await echoTimes(terminal, KEYS_A_ROUND);
          mover.kill();
          return { times };
        },
        {
          more: many('branch', count),
          settings: { pipeline: ['implement'], agents: { bench: { command: ['sh', '-c', script] } } },
        },
      );
    const [without, twenty] = await interleaved([scene('refs/heads/elsewhere'), scene('HEAD')]);
    return [
      {
        name: 'Key echo, median, with 20 branches being forecast against left alone',
        unit: 'ms',
        ours: pooled(twenty, 0.5),
        reference: pooled(without, 0.5),
        most: 1.2,
      },
    ];
  },

  conflicts,
  soak,

  async scale() {
    const contents =
      "export { parseTaskFile } from './src/tasks/task-file.ts'; export { schedule } from './src/tasks/schedule.ts';";
    await build({
      stdin: { contents, resolveDir: '.' },
      bundle: true,
      format: 'esm',
      platform: 'node',
      packages: 'external',
      outfile: '.cache/bench/tasks.js',
    });
    const { parseTaskFile, schedule } = await import('../.cache/bench/tasks.js');
    const timed = (count) => {
      const task = (_, index) =>
        `  - id: t${index}\n    description: Task ${index}\n    depends_on: [${index % 4 === 0 ? '' : `t${index >> 1}, t${index - 1}`}]\n`;
      const file = Buffer.from(`\`\`\`yaml\ntasks:\n${Array.from({ length: count }, task).join('')}\`\`\`\n`);
      return () => {
        const start = performance.now();
        const ready = [...parseTaskFile(file, 'STATE.md').graph.values()]
          .filter(({ wave }) => wave === 1)
          .map((each) => ({ ...each, claim: each.files, domains: [], shares: false }));
        if (schedule(ready, [], { maxParallel: 20, parallelBesideSequential: false }).start.length !== 20)
          throw new Error('too few tasks were scheduled');
        return performance.now() - start;
      };
    };
    const [small, large] = await interleaved([timed(1000), timed(10_000)], 3 * ROUNDS);
    return [
      {
        name: 'Reading and scheduling 10,000 tasks against 1,000',
        unit: 'ms',
        ours: median(large),
        reference: median(small),
        most: 12,
      },
    ];
  },
};
