import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { COMMANDS, FLAGS } from '../src/cli/catalogue.ts';
import { KEYS } from '../src/config/keys.ts';
import { settingsSchema } from '../src/config/schema.ts';
import { LIMITS, megabytes, thousands } from '../src/limits.ts';
import { parseTaskFile } from '../src/tasks/task-file.ts';

const page = (name) => fs.readFileSync(new URL(`../docs/${name}.md`, import.meta.url), 'utf8');

test('the manual has every key, command and setting', () => {
  for (const [name, { keys, help }] of Object.entries(KEYS)) {
    const row = page('deck')
      .split('\n')
      .find((line) => line.startsWith(`| \`${name}\` `));
    for (const part of [`\`${keys[0]}\``, help]) expect(row, name).toContain(part);
  }
  for (const { usage } of COMMANDS) expect(page('commands')).toContain(`\`agentdeck ${usage.split(' ')[0]}`);
  for (const name of Object.keys(settingsSchema.shape)) expect(page('settings')).toMatch(new RegExp(`\`${name}[\`.]`));
});

const root = new URL('..', import.meta.url).pathname;
const pages = ['README.md', 'CONTRIBUTING.md', ...fs.readdirSync(`${root}docs`).map((name) => `docs/${name}`)]
  .filter((name) => name.endsWith('.md'))
  .map((name) => ({ file: path.join(root, name), text: fs.readFileSync(path.join(root, name), 'utf8') }));
const manual = pages.map(({ text }) => text).join('\n');

test('the manual has every flag, and every setting inside a group', () => {
  const flags = Object.values(FLAGS).map(([usage]) => usage.split(/[ ,]+/).filter((word) => word.startsWith('-')));
  expect(flags.filter((names) => !names.some((name) => new RegExp(`[\` []${name}\\b`).test(manual)))).toEqual([]);
  const inGroups = Object.entries(settingsSchema.shape).flatMap(([group, { def }]) =>
    Object.keys(def.innerType?.shape ?? {}).map((name) => [group, name]),
  );
  expect(inGroups).toContainEqual(['merge', 'mode']);
  expect(
    inGroups.filter(
      ([group, name]) => !new RegExp(`\`(${group}\\.)?${name}[\`:]|${group}:[^\`]*\\b${name}:`).test(manual),
    ),
  ).toEqual([]);
});

test('every link in the manual leads to a file and a heading', () => {
  const anchors = (file) =>
    [...fs.readFileSync(file, 'utf8').matchAll(/^#+ (.*)/gm)].map(([, title]) =>
      title
        .toLowerCase()
        .replace(/[^\w -]/g, '')
        .replaceAll(' ', '-'),
    );
  const broken = pages.flatMap(({ file, text }) =>
    [...text.replace(/^(`{3,})[\s\S]*?^\1/gm, '').matchAll(/\]\((?!https?:)([^)#]*)(?:#([^)]+))?\)/g)]
      .filter(([, name, anchor]) => {
        const target = name ? path.resolve(path.dirname(file), name) : file;
        return !fs.existsSync(target) || (anchor && !anchors(target).includes(anchor));
      })
      .map(([link]) => `${path.basename(file)}: ${link}`),
  );
  expect(broken).toEqual([]);
});

test("the README's tasks can be pasted as they are", () => {
  const { graph } = parseTaskFile(Buffer.from(pages[0].text.match(/^```yaml\n[^`]*```/m)[0]), 'STATE.md');
  expect([...graph.values()].map(({ wave }) => wave)).toEqual([1, 2]);
});

test('the manual has every limit', () => {
  for (const [name, most] of Object.entries(LIMITS))
    expect(page('limits'), name).toContain(` ${name.endsWith('Bytes') ? megabytes(most) : thousands(most)} `);
});
