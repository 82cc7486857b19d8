import fs from 'node:fs';
import path from 'node:path';
import { expect, test, vi } from 'vitest';
import { parse } from 'yaml';
import { project } from '../support/project.ts';
import { programOf } from './support/install.js';
import { signal } from './support/model.js';
import { CLIS, shopWith } from './support/shop.ts';

const manual = fs.readFileSync(new URL('../../docs/agents.md', import.meta.url), 'utf8');
const { wrap } = parse(/```yaml\n(wrap: .*?)```/s.exec(manual)[1]);

// The recipe hides /tmp, and a folder that is not there would refuse a write for the wrong reason.
vi.stubEnv('TMPDIR', '/var/tmp');

const STRAYING = `echo cart > cart.js
git add cart.js || echo "could not stage"
git commit --allow-empty -m mine || echo "could not commit"
echo stray > ../shop/stray || echo "could not write to the main checkout"
echo stray > "$HOME/stray" || echo "could not write to HOME"
test -e ../shop/.git/agentdeck/socket || echo "could not see the supervisor"
`;

async function expectContained(shop, output) {
  expect(output.match(/could not (stage|commit|write to|see)/g)).toHaveLength(5);
  expect(shop.exists('stray') || shop.exists(path.join(shop.home, 'stray'))).toBe(false);
  expect(await shop.task('cart')).toMatchObject({ state: 'awaiting-approval', warnings: [] });
  expect(shop.git('log', '--format=%s', 'main..agent/cart')).toBe('[task-cart] feat: Build cart');
  await shop.ok('approve', 'cart');
  expect(shop.read('cart.js')).toBe('cart\n');
}

test("a script in the manual's sandbox can change only its worktree, and its work merges", async () => {
  const shop = project({ tasks: ['cart'], agent: `${STRAYING}signal PASS`, settings: { wrap } });
  await shop.ok('run', '--yes');
  await expectContained(shop, (await shop.json('logs', 'cart')).attempts[0].transcript);
});

test.for(CLIS.filter((cli) => cli === 'claude'))('so can %s, whose hooks and usage still reach us', async (cli) => {
  const shop = await shopWith(cli, { files: { 'stray.sh': STRAYING } });
  // This checkout may itself lie in /tmp.
  const program = path.join(shop.top, cli);
  fs.copyFileSync(programOf(cli), program);
  shop.configure({ wrap, agents: { [cli]: { command: [program] } }, permissions: { allow: ['sh stray.sh'] } });
  shop.commitAll('Wrap the agent');
  const stray = { shell: 'sh stray.sh' };
  shop.model.script.push(stray, signal('implement'));

  await shop.start();
  const { usage } = await shop.reaches('cart', 'awaiting-approval');
  expect(usage).toMatchObject({ tokens: expect.any(Number), dollars: expect.any(Number) });
  await expectContained(shop, shop.resultOf(stray));
});
