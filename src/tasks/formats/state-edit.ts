import { createHash } from 'node:crypto';
import { isAlias, isMap, isNode, isScalar, isSeq, type Pair, type YAMLMap } from 'yaml';
import { refusal } from '../../errors.ts';
import { MB } from '../../limits.ts';
import { type Edit, lineAround, newlineOf, withEdits } from '../../text/edits.ts';
import { decode } from '../../text/encoding.ts';
import { findSection, type Line } from '../../text/markdown.ts';
import { oneLine } from '../../text/printable.ts';
import type { TaskFormat } from '../format.ts';
import { buildGraph, currentWave, lastWave } from '../graph.ts';
import type { Task } from '../task.ts';
import { PHASE_HEADING, PLAIN_WAVE, readState } from './state.ts';
import { withTasksAdded } from './state-add.ts';
import { holdsTaskGraph, parseState } from './state-source.ts';
import { styleOf } from './state-style.ts';

const COMPLETED_HEADING = /^completed$/i;
const LIST_ITEM = /^([-*+]|\d+[.)])\s/;

export const EMPTY_STATE = '# Tasks\n\n## Current Phase\nWave 1\n\n```yaml\ntasks:\n```\n\n## Completed\n';

export const state: TaskFormat = {
  name: 'state',
  recognises: ({ text }) => holdsTaskGraph(text),
  read: ({ text, name }) => readState(text, name),
  add({ files, path, name }, tasks): string[] {
    let ids: string[] = [];
    files.editText(path, (source) => {
      const added = withTasksAdded(source, name, tasks);
      ids = added.ids;
      return added.text;
    });
    return ids;
  },
  record({ files, path, name }, { id, progress, summary }): void {
    const bytes = files.read(path);
    if (bytes === null) return;
    files.write(
      path,
      progress === 'merged' ? withTaskDone(bytes, name, id, summary) : withTaskReopened(bytes, name, id),
    );
  },
};

/** The file with one task recorded as merged. It comes back unchanged if the task is absent or already done. */
export function withTaskDone(bytes: Buffer, name: string, id: string, summary: string): Buffer {
  return withStatus(bytes, name, id, summary);
}

/** The reverse, after an undo. */
export function withTaskReopened(bytes: Buffer, name: string, id: string): Buffer {
  return withStatus(bytes, name, id, null);
}

// A batch makes the same edits to the commit, on trial and to the person's copy, and each edit parses the file.
const recent = new Map<string, Buffer>();
const RECENT_BYTES = 4 * MB;

function withStatus(bytes: Buffer, name: string, id: string, summary: string | null): Buffer {
  const key = createHash('sha256')
    .update(JSON.stringify([id, summary]))
    .update(bytes)
    .digest('hex');
  const edited = recent.get(key) ?? editStatus(bytes, name, id, summary);
  recent.set(key, edited);
  for (const oldest of recent.keys()) if ((recent.size - 1) * edited.length > RECENT_BYTES) recent.delete(oldest);
  return edited;
}

function editStatus(bytes: Buffer, name: string, id: string, summary: string | null): Buffer {
  const status = summary === null ? 'pending' : 'done';
  const { text, encode } = decode(bytes, name);
  const { tasks } = readState(text, name);
  const task = tasks.find((each) => each.id === id);
  if (!task || task.status === status) return bytes;

  const expected = tasks.map((each): Task => (each === task ? { ...each, status } : each));
  const graph = buildGraph(expected, name);
  const edited = recordInState(text, name, id, summary, currentWave(graph.values()) ?? lastWave(graph.values()));
  if (JSON.stringify(readState(edited, name).tasks) !== JSON.stringify(expected)) {
    throw refusal(
      `${name}:${task.lineOf('status')}: marking "${id}" ${status} would change other tasks too`,
      'give each task a plain status of its own, with no YAML anchor',
    );
  }
  return encode(edited);
}

/** Edits by source range, so that comments, layout and unknown fields stay as they were. */
function recordInState(source: string, fileName: string, id: string, summary: string | null, wave: number): string {
  const { lines, fence, yaml } = parseState(source, fileName);
  const newline = newlineOf(source);
  const entries = yaml.document.get('tasks');
  const task = isSeq(entries)
    ? entries.items.filter(isMap).find((entry) => String(entry.get('id')).trim() === id)
    : undefined;
  if (!task)
    throw yaml.errorAt(['tasks'], `task "${id}" is not written out in the list`, 'write it without a YAML alias');

  const { keyFor, wordFor } = styleOf(yaml);
  const status = statusEdit(
    task,
    keyFor('status'),
    wordFor(summary === null ? 'pending' : 'done'),
    source.slice(fence.start, fence.end),
    newline,
  );
  const edits = [
    { ...status, start: fence.start + status.start, end: fence.start + status.end },
    ...(summary === null
      ? removalEdits(lines, `- ${codeSpan(id)} —`)
      : [completedEdit(lines, `- ${codeSpan(id)} — ${oneLine(summary)}`, source, newline)]),
    ...waveEdits(lines, wave),
  ];
  return withEdits(source, edits);
}

function statusEdit(task: YAMLMap, label: string, word: string, yamlText: string, newline: string): Edit {
  const field = (name: string): Pair | undefined => task.items.find(({ key }) => isScalar(key) && key.value === name);
  const status = field('status')?.value;
  if ((isScalar(status) || isAlias(status)) && status.range) {
    const [start, end] = status.range;
    const written = yamlText.slice(start, end);
    if (written === '')
      return {
        start,
        end,
        text: `${yamlText[start - 1] === ' ' ? '' : ' '}${word}${yamlText[start] === '#' ? ' ' : ''}`,
      };
    const quote = /^["']/.exec(written)?.[0] ?? '';
    return { start, end: start + written.trimEnd().length, text: `${quote}${word}${quote}` };
  }

  const { key, value } = field('id') ?? {};
  const keyStart = (isNode(key) && key.range?.[0]) || 0;
  const valueEnd = (isNode(value) && value.range?.[1]) || 0;
  if (task.flow) return { start: valueEnd, end: valueEnd, text: `, ${label}: ${word}` };
  const indent = ' '.repeat(keyStart - lineAround(yamlText, keyStart).start);
  const { end } = lineAround(yamlText, yamlText.slice(0, valueEnd).trimEnd().length);
  return { start: end, end, text: `${newline}${indent}${label}: ${word}` };
}

function completedEdit(lines: readonly Line[], entry: string, source: string, newline: string): Edit {
  const after = (line: Line, added: string[]): Edit => {
    const end = line.start + line.text.length;
    return { start: end, end, text: added.map((text) => newline + text).join('') };
  };
  const section = findSection(lines, COMPLETED_HEADING);
  if (!section) {
    const added = `${newline}## Completed${newline}${newline}${entry}`;
    return {
      start: source.length,
      end: source.length,
      text: /[\r\n]/.test(source.slice(-1)) ? added + newline : newline + added,
    };
  }
  const { heading, body } = section;
  let last = body.findLastIndex((line) => !line.fenced && LIST_ITEM.test(line.text));
  if (last === -1) return after(heading, body[0]?.text.trim() ? ['', entry, ''] : ['', entry]);
  while (/^\s+\S/.test(body[last + 1]?.text ?? '')) last++;
  return after(body[last] ?? heading, [entry]);
}

function removalEdits(lines: readonly Line[], entry: string): Edit[] {
  const line = findSection(lines, COMPLETED_HEADING)?.body.findLast(
    ({ text, fenced }) => !fenced && text.startsWith(entry),
  );
  // The line end before it goes, so that a file with no final newline still has none.
  const before = line && lines[lines.indexOf(line) - 1];
  return before ? [{ start: before.start + before.text.length, end: line.start + line.text.length, text: '' }] : [];
}

function waveEdits(lines: readonly Line[], wave: number): Edit[] {
  const line = findSection(lines, PHASE_HEADING)?.body.find(({ text, fenced }) => !fenced && PLAIN_WAVE.test(text));
  return line
    ? [{ start: line.start, end: line.start + line.text.length, text: line.text.replace(/\d+/, String(wave)) }]
    : [];
}

function codeSpan(text: string): string {
  const longest = Math.max(0, ...(text.match(/`+/g) ?? []).map((run) => run.length));
  const ticks = '`'.repeat(longest + 1);
  return longest === 0 ? `\`${text}\`` : `${ticks} ${text} ${ticks}`;
}
