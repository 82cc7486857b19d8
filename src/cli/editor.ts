import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { refusal } from '../errors.ts';
import { editorCommand } from '../system/environment.ts';

/** Opens the person's editor, and waits for it. The variable may hold arguments, but the path stays text. */
export async function edit(file: string, cwd?: string): Promise<void> {
  const editor = editorCommand();
  const [code] = await once(spawn('/bin/sh', ['-c', `${editor} "$1"`, 'sh', file], { stdio: 'inherit', cwd }), 'exit');
  if (code !== 0) throw refusal(`the editor "${editor}" failed on ${file}`, 'set EDITOR to one that works');
}
