import { mkdirSync, mkdtempSync, realpathSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { git } from '../git/git.ts';
import { builtFile } from '../system/built.ts';
import { SHOP } from './shop.ts';

/** Makes the demo's repository, with room beside it for the worktrees. `brisk` is for when nobody watches the panes. */
export async function createSample({ brisk }: { brisk: boolean }): Promise<{ folder: string; emptyFolder: string }> {
  const parent = realpathSync(mkdtempSync(path.join(tmpdir(), 'agentdeck-demo-')));
  const [folder, emptyFolder] = [path.join(parent, 'shop'), path.join(parent, 'empty')];
  const tasks = Object.entries(SHOP).map(
    ([id, { description, dependsOn }]) =>
      `  - id: ${id}\n    description: ${description}\n    status: pending\n    depends_on: [${dependsOn.join(', ')}]\n`,
  );
  const files = {
    'README.md': '# shop\n\nA sample project for the agentdeck demo. `node --test` runs its tests.\n',
    'package.json': '{ "name": "shop", "private": true, "type": "module" }\n',
    'STATE.md': `# Shop\n\n## Current Phase\nWave 1\n\n## Task Graph\n\n\`\`\`yaml\ntasks:\n${tasks.join('\n')}\`\`\`\n\n## Completed\n`,
    'agentdeck.yaml': `agent: scripted
agents:
  scripted:
    command: ${JSON.stringify([process.execPath, builtFile('demo-agent.js'), ...(brisk ? ['--brisk'] : [])])}
checks: [node --test]
timeouts: { stuck: ${brisk ? 4 : 6}s }
`,
  };
  for (const each of [folder, emptyFolder]) mkdirSync(each);
  for (const [name, content] of Object.entries(files)) writeFileSync(path.join(folder, name), content);

  await git(folder, ['init', '--quiet', '--initial-branch=main']);
  // The person's signing key and hooks have no business in a throw-away repository.
  const config = {
    'user.name': 'agentdeck demo',
    'user.email': 'demo@agentdeck.invalid',
    'commit.gpgSign': 'false',
    'core.hooksPath': emptyFolder,
  };
  for (const setting of Object.entries(config)) await git(folder, ['config', ...setting]);
  await git(folder, ['add', '--all', '--force']);
  await git(folder, ['commit', '--quiet', '--message', 'Start the shop']);
  return { folder, emptyFolder };
}
