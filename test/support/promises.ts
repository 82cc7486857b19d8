// A project in which each of the five promises leaves evidence, and the checks of that evidence.
import { execFileSync, spawn } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { expect, onTestFinished } from 'vitest';
import { readLedger } from '../../src/supervisor/journal.ts';
import { isAlive, project } from './project.ts';

/** Each agent outlasts a hang-up, leaves a child behind, and tells if the child of the one before it still runs. */
const WITNESS = `trap '' HUP
[ -s "$OUT/child" ] && ps -o state= -p "$(cat "$OUT/child")" | grep -qv Z && echo "$T $S $N" >> "$OUT/overlaps"
sleep 600 & echo $! > "$OUT/child"; echo "$! $(date +%s)000" >> "$OUT/started"
gate base-checked
note() { echo "$T $S $N." >> $T.txt && echo "$T $S $N." >> "$OUT/written"; }
`;

export function watched({ agent, settings = {}, files = {}, ...rest }) {
  const shop = project({
    ...rest,
    agent: WITNESS + agent,
    files: { 'staged.txt': 'old\n', 'edited.txt': 'old\n', ...files },
    settings: { max_parallel: 1, checks: ['git rev-parse HEAD^{tree} >> "$OUT/passed"'], ...settings },
  });
  const linesOf = (name) =>
    (shop.exists(path.join(shop.out, name)) ? shop.read(path.join(shop.out, name)) : '').split('\n').filter(Boolean);
  const theirs = new Set([shop.git('rev-parse', 'main')]);
  const approved = new Set();

  for (const file of ['staged.txt', 'edited.txt', 'untracked.txt']) shop.write(file, 'mine\n');
  shop.git('add', 'staged.txt');
  shop.write('STATE.md', `${shop.read('STATE.md')}\n## Mine\n`);
  const uncommitted = shop.git('status', '--porcelain');
  const bystander = spawn('sleep', ['3600'], { cwd: shop.root, env: shop.env });
  onTestFinished(() => void bystander.kill());

  /** These hold at every moment. */
  const always = () => {
    const { runs } = readLedger(path.join(shop.root, '.git/agentdeck'));
    const moves = shop.git('log', '--walk-reflogs', '--format=%H %T', 'main').split('\n');
    for (const [commit, tree] of moves.map((move) => move.split(' ')))
      if (!theirs.has(commit)) expect(linesOf('passed'), 'the base moved to an unchecked commit').toContain(tree);
    const onBase = shop.git('ls-tree', '--name-only', 'main').split('\n');
    for (const { task, state, undone, closed, retries, whole } of runs.values()) {
      const merged = onBase.includes(`${task}.txt`);
      if (merged) expect([...approved], 'it merged with no approval').toContain(whole?.task ?? task);
      if (state === 'done' && !closed && !whole) expect(merged, `${task} is done`).toBe(!undone);
      expect(retries).toBeLessThanOrEqual(settings.max_retries ?? 3);
    }
    for (const file of ['staged.txt', 'edited.txt', 'untracked.txt']) expect(shop.read(file)).toBe('mine\n');
    expect(shop.read('STATE.md')).toContain('## Mine');
    expect(linesOf('overlaps'), 'two agents at once').toEqual([]);
  };

  return {
    ...shop,
    always,
    linesOf,
    commitAsPerson(file, content) {
      shop.write(file, content);
      shop.git('add', file);
      shop.git('commit', '--quiet', '--message', `Change ${file}`, '--', file);
      theirs.add(shop.git('rev-parse', 'main'));
    },
    /** The agents wait for the check of the base, whose writes would fall in another step each time. */
    async start(supervisor, ...tasks) {
      await supervisor.ask(
        'start',
        (taskOf) => !taskOf(tasks[0]).requested && taskOf(tasks[0]).run === null && { tasks },
      );
      await supervisor.until((_, { checkingBase }) => !checkingBase);
      shop.openGate('base-checked');
    },
    async approve(supervisor, ...tasks) {
      const seen = new Map();
      for (const task of tasks) seen.set(task, (await supervisor.reaches(task, 'awaiting-approval')).run.commit);
      for (const task of tasks) approved.add(task);
      await supervisor.ask('approve', (taskOf) => {
        const waiting = tasks.filter(
          (id) => taskOf(id).state === 'awaiting-approval' && taskOf(id).run.commit === seen.get(id),
        );
        return waiting.length > 0 && { approvals: waiting.map((task) => ({ task, commit: seen.get(task) })) };
      });
    },

    /** `recorded` are the subjects of the base's `state:` commits, and `done` the tasks that the file calls so. */
    async atEnd(supervisor, { recorded, done }) {
      await supervisor.leave();
      always();
      expect(shop.git('log', '--reverse', '--format=%s', '--grep=^state:', 'main')).toBe(recorded.join('\n'));
      for (const text of [shop.read('STATE.md'), shop.git('show', ':STATE.md'), shop.git('show', 'main:STATE.md')]) {
        expect([...text.matchAll(/^- `(\w+)`/gm)].map(([, id]) => id)).toEqual(done);
        expect(text.match(/status: done/g) ?? []).toHaveLength(done.length);
      }
      const kept = shop.git('log', '--patch', '--format=', 'main', '--glob=refs/agentdeck/*');
      for (const line of linesOf('written')) expect(kept, "an agent's work is lost").toContain(`+${line}`);
      expect(shop.git('status', '--porcelain')).toBe(uncommitted);

      const refs = shop.git('for-each-ref', '--format=%(refname)').split('\n');
      expect(refs.filter((ref) => !/^refs\/(agentdeck\/saved|remotes)\//.test(ref))).toEqual(['refs/heads/main']);
      expect(shop.git('worktree', 'list').split('\n')).toHaveLength(1);
      expect(fs.readdirSync(shop.top).filter((name) => /agentdeck|-wt-/.test(name))).toEqual([]);
      await expect.poll(() => stillRunning(linesOf('started'))).toEqual([]);
      expect(isAlive(bystander.pid)).toBe(true);
      bystander.kill();
    },
  };
}

/** Each entry is a pid and when it began, as the pid may be another's by now. */
function stillRunning(entries) {
  const began = new Map(entries.map((entry) => entry.split(' ')));
  return execFileSync('ps', ['-A', '-o', 'pid=,state=,lstart=,comm='], {
    encoding: 'utf8',
    env: { ...process.env, LC_ALL: 'C' },
  })
    .split('\n')
    .filter((line) => {
      const [pid, state, ...rest] = line.trim().split(/\s+/);
      return !state?.startsWith('Z') && Math.abs(Date.parse(rest.slice(0, 5).join(' ')) - began.get(pid)) < 3000;
    });
}
