import { statSync } from 'node:fs';
import { badInput, refusal } from '../errors.ts';
import { readIfExists } from '../system/files.ts';
import { decode } from '../text/encoding.ts';
import { readState } from './formats/state.ts';
import { recordInState } from './formats/state-edit.ts';
import { buildGraph, currentWave, type Graph, lastWave } from './graph.ts';
import type { Task, TaskFormat } from './task.ts';

export const DEFAULT_TASK_FILE = 'STATE.md';

export interface TaskFile {
  name: string;
  format: string;
  graph: Graph;
  phase: string | null;
  warnings: string[];
}

const format: TaskFormat = { name: 'state', read: readState, record: recordInState };

export function loadTaskFile(file: string, name: string): TaskFile {
  if (statSync(file, { throwIfNoEntry: false })?.isDirectory())
    throw badInput(`${file} is a folder, not a task file`, 'name a file with --tasks FILE');
  const bytes = readIfExists(file);
  if (bytes === null)
    throw badInput(
      `no task file: ${file} does not exist`,
      'run "agentdeck init" to write a starter, or name another file with --tasks FILE',
    );
  return parseTaskFile(bytes, name);
}

export function parseTaskFile(bytes: Buffer, name: string): TaskFile {
  const { tasks, phase, warnings } = format.read(decode(bytes, name).text, name);
  return { name, format: format.name, graph: buildGraph(tasks, name), phase, warnings };
}

/**
 * The file with one task recorded as merged. It comes back unchanged if the task is absent or already done,
 * which makes it safe to repeat after a crash.
 */
export function withTaskDone(bytes: Buffer, name: string, id: string, summary: string): Buffer {
  return withStatus(bytes, name, id, summary);
}

/** The reverse, after an undo. */
export function withTaskReopened(bytes: Buffer, name: string, id: string): Buffer {
  return withStatus(bytes, name, id, null);
}

function withStatus(bytes: Buffer, name: string, id: string, summary: string | null): Buffer {
  const status = summary === null ? 'pending' : 'done';
  const { text, encode } = decode(bytes, name);
  const { tasks } = format.read(text, name);
  const task = tasks.find((each) => each.id === id);
  if (!task || task.status === status) return bytes;

  const expected = tasks.map((each): Task => (each === task ? { ...each, status } : each));
  const graph = buildGraph(expected, name);
  const edited = format.record(text, name, {
    id,
    summary,
    wave: currentWave(graph.values()) ?? lastWave(graph.values()),
  });
  if (JSON.stringify(format.read(edited, name).tasks) !== JSON.stringify(expected)) {
    throw refusal(
      `${name}:${task.lineOf('status')}: marking "${id}" ${status} would change other tasks too`,
      'give each task a plain status of its own, with no YAML anchor',
    );
  }
  return encode(edited);
}
