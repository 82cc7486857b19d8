import { mkdirSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import starterTasks from '../../../STATE.md.example';
import { detectCommands } from '../../config/detect.ts';
import { SETTINGS_FILE } from '../../config/load.ts';
import { EXIT } from '../../errors.ts';
import { isInside, isTaken } from '../../system/files.ts';
import { DEFAULT_TASK_FILE } from '../../tasks/task-file.ts';
import { shellWord } from '../../text/printable.ts';
import { type Command, folderOf, namedTaskFile } from '../options.ts';
import { print, printJson } from '../output.ts';
import { findSite } from '../site.ts';

export const run: Command = async (_, options) => {
  const folder = folderOf(options);
  // The files can be written before there is a repository.
  const repository = await findSite(options).then(
    (site) => site.repository,
    (error: unknown) => (isTaken(folder) ? null : Promise.reject(error)),
  );
  const root = repository?.mainCheckout ?? repository?.checkout ?? folder;
  const files = [
    { file: namedTaskFile(options) ?? path.join(root, DEFAULT_TASK_FILE), content: starterTasks },
    { file: path.join(root, SETTINGS_FILE), content: starterSettings(root) },
  ].map((each) => ({ ...each, name: path.relative(folder, each.file), exists: isTaken(each.file) }));

  for (const { file, content } of files.filter(({ exists }) => !exists)) {
    mkdirSync(path.dirname(file), { recursive: true });
    writeFileSync(file, content, { flag: 'wx' });
  }
  const names = (existed: boolean): string[] =>
    files.filter(({ exists }) => exists === existed).map(({ name }) => name);
  const flag = options.tasks === undefined ? '' : ` --tasks ${shellWord(options.tasks)}`;
  if (options.json) printJson({ written: names(false), kept: names(true) });
  else {
    print(
      ...names(false).map((name) => `Wrote ${name}`),
      ...names(true).map((name) => `Kept ${name}, which already exists`),
    );
    print(
      `Next: ${repository ? '' : 'make this a git repository, '}put your own tasks in ${files[0]?.name}, check them with "agentdeck tasks${flag}", then run "agentdeck${flag}".`,
    );
  }
  return EXIT.ok;
};

/** Where editors find the schema. A copy that the project itself installs is at the same place for everyone. */
function schemaFrom(root: string): string {
  const url = new URL('../agentdeck.schema.json', import.meta.url);
  const file = fileURLToPath(url);
  return isInside(root, file) ? `./${path.relative(root, file)}` : url.href;
}

function starterSettings(root: string): string {
  const { checks, setup } = detectCommands(root);
  const list = (name: string, commands: string[], example: string): string =>
    commands.length > 0 ? `${name}: [${commands.join(', ')}]` : `# ${name}: [${example}]`;
  return `# yaml-language-server: $schema=${schemaFrom(root)}
# Every setting is optional.

# These must pass before a stage is believed, and on the merged result before the base moves.
${list('checks', checks, 'npm test')}

# Run once in each new worktree.
${list('setup', setup, 'npm ci')}

# Ignored files that each worktree needs.
# copy: [.env]

# By default, the first known agent on PATH. Any program can be one.
# agent: claude
# agents:
#   mine:
#     command: [my-agent, --prompt, "{prompt}"]

max_parallel: 4
max_retries: 3
`;
}
