import fs from 'node:fs';
import path from 'node:path';
import { execa } from 'execa';
import { expect, test } from 'vitest';
import { openDeck } from '../support/deck.ts';
import { BIN, project } from '../support/project.ts';

const filesUnder = (folder) =>
  fs.readdirSync(folder, { recursive: true }).map((name) => path.join(folder, String(name)));

test('what the supervisor keeps is private, and it has no socket but its own', async () => {
  const shop = project({ tasks: ['a', 'b'], agent: '[ $T = a ] || hang; work; signal PASS' });
  await execa('/bin/sh', ['-c', 'umask 0; exec "$@"', 'sh', process.execPath, BIN, 'run', '--yes', '--detach'], {
    cwd: shop.root,
    env: shop.env,
    extendEnv: false,
  });
  await shop.reaches('a', 'awaiting-approval');
  const state = path.join(shop.root, '.git/agentdeck');
  const kept = [state, ...filesUnder(state).filter((file) => /(socket|journal\.jsonl|transcript\.txt)$/.test(file))];
  expect(kept.map((file) => fs.statSync(file).mode & 0o077)).toEqual([0, 0, 0, 0]);

  if (process.platform !== 'linux') return;
  const { pid } = (await shop.json('status')).supervisor;
  const open = fs.readdirSync(`/proc/${pid}/fd`).flatMap((name) => {
    try {
      return /^socket:\[(\d+)\]/.exec(fs.readlinkSync(`/proc/${pid}/fd/${name}`))?.[1] ?? [];
    } catch {
      return [];
    }
  });
  const tables = ['tcp', 'tcp6', 'udp', 'udp6'].map((kind) => `/proc/net/${kind}`).filter(fs.existsSync);
  const networked = tables.flatMap((file) => fs.readFileSync(file, 'utf8').split('\n'));
  expect(open).not.toEqual([]);
  expect(networked.filter((line) => open.includes(line.trim().split(/\s+/)[9]))).toEqual([]);
});

test('a fresh clone runs none of its commands until the person agrees', async () => {
  const trip = (name) => `echo ${name} >> "$OUT/ran"`;
  const shop = project({
    files: {
      'agent.sh': `#!/bin/sh\n${trip('agent')}\necho work > a.txt; printf 'STATUS: PASS\\nSUMMARY: fine\\n'`,
      'wrap.sh': `#!/bin/sh\n${trip('wrap')}\nexec "$@"`,
    },
    settings: {
      agents: { scripted: { command: ['./agent.sh'] } },
      wrap: ['./wrap.sh'],
      checks: [trip('check')],
      setup: [trip('setup')],
      notify: { command: trip('notify') },
      pipeline: ['implement', 'own', 'ship'],
      stages: { own: { command: trip('stage') } },
    },
  });
  const commands = ['tasks', 'status', 'doctor', 'stats', 'clean', 'run', 'run --dry-run', 'approve --all', 'resume a'];
  const more = ['plan Goal', 'new job', 'review main', 'release', 'release --dry-run', 'promote', 'doctor --repair'];
  for (const command of [...commands, ...more]) await shop.cli(...command.split(' '));
  const deck = await openDeck(shop, { args: [] });
  await deck.sees('./wrap.sh');
  deck.press('esc');
  await deck.seesNo('./wrap.sh');
  await shop.ok('down');
  expect(shop.exists(path.join(shop.out, 'ran'))).toBe(false);

  await shop.ok('run', '--yes');
  await expect
    .poll(async () => [...new Set((await shop.output('ran')).split('\n'))].sort())
    .toEqual(['agent', 'check', 'notify', 'setup', 'stage', 'wrap']);
});

test('an agent, or a check that runs its code, can look but cannot approve or steer', async () => {
  const tries = `for command in "approve a" "run --yes --auto-merge --detach" "send b hello" "reject a" restart "release --yes" status; do
    env -u AGENTDECK_TASK "$NODE" "$BIN" $command > /dev/null 2>> "$OUT/said"; printf "$? "; done >> "$OUT/codes"; echo >> "$OUT/codes"`;
  const shop = project({
    tasks: ['a', 'b'],
    agent: `work; [ $T$S != bimplement ] || sh "$OUT/tries"; signal PASS`,
    settings: { pipeline: ['implement', 'ship'], checks: ['test ! -e b.txt || sh "$OUT/tries"'] },
    env: { NODE: process.execPath, BIN },
  });
  shop.write(path.join(shop.out, 'tries'), tries);
  await shop.ok('run', 'a', '--yes');
  await shop.ok('run', 'b', '--yes');
  expect(await shop.output('codes')).toBe('1 1 1 1 1 1 0 \n1 1 1 1 1 1 0');
  expect((await shop.output('said')).match(/comes from inside the task b/g)).toHaveLength(12);
  expect((await shop.json('status')).tasks.map(({ state }) => state)).toEqual(Array(2).fill('awaiting-approval'));
});

test('ids, titles, summaries, file names and comments stay text', async () => {
  const run = '$(touch "$OUT/ran") `touch "$OUT/ran"`';
  const title = '\x1b]0;taken\x07\x1b]52;c;eA==\x07\x9b31m';
  const id = `--upload-pack=x ${run}`;
  const shop = project({
    tasks: [{ id, description: `--amend '; ${run} ${title}\n\`\`\`\n## Completed\ntasks: []` }, 'other'],
    agent: `while IFS= read -r name; do printf '%s' "$name" > "./$name"; done < "$OUT/names"; echo $S >> stages; signal PASS "$(cat "$OUT/summary")"`,
    settings: { checks: ['true'], pipeline: ['implement', 'ship'] },
  });
  const names = ['--force', ':(glob)*', `x${title}`, '$(touch ran)'];
  shop.write(path.join(shop.out, 'names'), `${names.join('\n')}\n`);
  shop.write(path.join(shop.out, 'summary'), `\`\`\` ${run} ${title}`);

  const printed = [await shop.ok('run', '--yes', '--', id), await shop.ok('reject', '-m', `${run} ${title}`, '--', id)];
  const { changedFiles } = await shop.reaches(id, { state: 'awaiting-approval', stage: 'ship' });
  expect(changedFiles.toSorted()).toEqual([...names, 'stages'].sort());
  const deck = await openDeck(shop, { args: [] });
  deck.press('esc');
  await deck.sees('approve');
  deck.press('d');
  await deck.sees(':(glob)*');
  for (const command of ['logs', 'peek', 'approve']) printed.push(await shop.ok(command, '--', id));
  printed.push(await shop.ok('status'), await shop.ok('tasks'), await shop.ok('status', '--json'));

  expect(printed.filter((text) => ['\x1b', '\x07', '\x9b'].some((control) => text.includes(control)))).toEqual([]);
  expect(['\x1b]0;taken', '\x1b]52', '\x9b'].filter((sequence) => deck.raw.includes(sequence))).toEqual([]);
  expect(filesUnder(shop.top).filter((file) => path.basename(file) === 'ran')).toEqual([]);
  expect((await shop.json('tasks')).tasks).toMatchObject([
    { id, status: 'done' },
    { id: 'other', status: 'pending' },
  ]);
  expect(names.map(shop.read)).toEqual(names);
});

test('neither a reference nor a copied file leads outside the worktree', async () => {
  const shop = project({
    tasks: ['climbs', 'links'],
    agent: `echo changed > .env; ln -s "$OUT/private" report.md
      if [ $T = climbs ]; then signal BLOCKED why ../out/private; else signal BLOCKED why report.md; fi`,
    settings: { copy: ['.env'] },
    files: { '.gitignore': '.env\n' },
  });
  const outside = path.join(shop.out, 'private');
  shop.write(outside, 'not for agents\n');
  fs.symlinkSync(outside, path.join(shop.root, '.env'));
  await shop.cli('run', '--yes');
  expect(shop.read(outside)).toBe('not for agents\n');

  const deck = await openDeck(shop, { args: [] });
  for (const name of ['../out/private', 'report.md']) {
    deck.press('o');
    await deck.sees(`"${name}" is not a file in the task's worktree`);
    deck.press('j');
  }
  expect(deck.raw).not.toContain('not for agents');
});

test('secrets from the environment stay out of the journal, the report and the history', async () => {
  const env = { NPM_TOKEN: 'tok-0123456789', DATABASE_URL: 'postgres://me:open-sesame@db/shop' };
  const shop = project({
    tasks: ['a', 'b'],
    agent: `work; echo "- Log in with $NPM_TOKEN" > .agentdeck/lessons.md
      if [ $T = a ]; then signal PASS "used $NPM_TOKEN"; else signal BLOCKED "open-sesame fails for $DATABASE_URL"; fi`,
    env,
  });
  const { all } = await shop.cli('run', '--yes', '--auto-merge');
  const kept = [all, shop.read('.git/agentdeck/journal.jsonl'), shop.git('log', '--all', '--patch')];
  expect(kept.filter((text) => /tok-0123|sesame/.test(text))).toEqual([]);
  expect(shop.read('STATE.md')).toContain('used $NPM_TOKEN');
  expect(all).toContain('$DATABASE_URL fails for $DATABASE_URL');
});
