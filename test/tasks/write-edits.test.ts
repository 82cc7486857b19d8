import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { editFiles } from '../../src/tasks/write-edits.ts';
import { sandbox } from '../support/project.ts';

function folderWith(files) {
  const root = sandbox().out;
  const save = (name, text) => writeFileSync(path.join(root, name), text);
  for (const [name, text] of Object.entries(files)) save(name, text);
  const contents = () =>
    Object.fromEntries(readdirSync(root).map((name) => [name, readFileSync(path.join(root, name), 'utf8')]));
  return { root, save, contents };
}

const tick = (text) => `${text}ours\n`;

test('what the person saves while an edit is on its way is kept, and each file gets the edit once', () => {
  const { root, save, contents } = folderWith({ 'a.md': 'a\n', 'b.md': 'b\n' });
  const saves = ['b\nmine\n'];
  editFiles(root, (draft) => {
    for (const name of ['a.md', 'b.md']) draft.editText(name, tick);
    if (saves.length > 0) save('b.md', saves.pop());
  });
  expect(contents()).toEqual({ 'a.md': 'a\nours\n', 'b.md': 'b\nmine\nours\n' });
});

test('a file that is saved while it is being moved arrives with that edit', () => {
  const { root, save, contents } = folderWith({ 'open.md': 'plan\n' });
  const saves = ['plan\nmine\n'];
  editFiles(root, (draft) => {
    draft.write('done.md', draft.read('open.md'));
    draft.write('open.md', null);
    if (saves.length > 0) save('open.md', saves.pop());
  });
  expect(contents()).toEqual({ 'done.md': 'plan\nmine\n' });
});

test('a file that never stops changing is given up on, and left as it was last saved', () => {
  const { root, save, contents } = folderWith({ 'a.md': '0' });
  let saved = 0;
  const edit = (draft) => {
    draft.editText('a.md', tick);
    save('a.md', String(++saved));
  };
  expect(() => editFiles(root, edit)).toThrow('a.md keeps changing');
  expect(contents()).toEqual({ 'a.md': String(saved) });
});
