// A task to a file, with a contract and a plan in loose XML. A folder of them is one backlog.
import path from 'node:path';
import { badInput } from '../../errors.ts';
import { someOf } from '../../text/phrases.ts';
import { type Files, readText } from '../files.ts';
import type { Reading, Source, TaskFormat } from '../format.ts';
import { newTask, type Task, type Tuning } from '../task.ts';
import { contentOf, elements } from './contract-markup.ts';
import { type Contract, fieldsOf, parseContract, partOf } from './contract-parse.ts';
import { COMPLETE, withChange } from './contract-record.ts';
import { type Step, stepName, stepsOf } from './contract-steps.ts';

const MAY_START = /^(plan|rework)$/i;
/** Three attempts. */
const STEP_RETRIES = 2;

interface Entry {
  id: string;
  file: string;
  contract: Contract;
}

export const contract: TaskFormat = {
  name: 'contract',
  recognises: (source) => documentsOf(source).some(({ text }) => isContract(text)),
  read: readContracts,
  record(source, change): void {
    for (const { file, text } of documentsOf(source))
      if (isContract(text) && idOf(file, fieldsOf(text)) === change.id)
        source.files.editText(file, () => withChange(text, change));
  },
};

function documentsOf({ isFolder, path: given, text, files }: Source): { file: string; text: string }[] {
  if (!isFolder) return [{ file: given, text }];
  const folder = files.list(path.join(given, 'tasks')) ? path.join(given, 'tasks') : given;
  return (files.list(folder) ?? [])
    .filter((name) => /\.md$/i.test(name))
    .map((name) => path.join(folder, name))
    .map((file) => ({ file, text: readText(files, file) ?? '' }));
}

function isContract(text: string): boolean {
  if (!/^\s*---/.test(text)) return false;
  const fields = fieldsOf(text);
  if (/^<task-contract\b/im.test(text)) return fields.has('phase') || fields.has('identifier');
  return fields.has('phase') && (fields.has('identifier') || /^<(research|builder-handoff)>/im.test(text));
}

function idOf(file: string, fields: Contract['fields']): string {
  return fields.get('identifier')?.value || path.parse(file).name;
}

function readContracts(source: Source): Reading {
  const warnings: string[] = [];
  const documents = documentsOf(source);
  const entries = new Map<string, Entry>();
  for (const { file, text } of documents) {
    if (!isContract(text)) {
      if (!/^readme\.md$/i.test(path.basename(file)))
        warnings.push(`${file} is not read as a task: it has no front matter with "identifier" and "phase"`);
      continue;
    }
    const parsed = parseContract(text);
    const id = idOf(file, parsed.fields);
    const twin = entries.get(id);
    if (twin)
      throw badInput(
        `${file}:${parsed.fields.get('identifier')?.line.number ?? 1}: the identifier "${id}" is already used in ${twin.file}`,
        'give each task an identifier of its own',
      );
    entries.set(id, { id, file, contract: parsed });
  }
  const tasks = [...entries.values()].map((entry) => {
    const task = taskOf(entry, entries, source.files);
    const unknown = dependenciesOf(entry).filter((id) => !entries.has(id));
    if (task.status !== 'done' && unknown.length > 0)
      warnings.push(
        `${entry.file}:${task.lineOf('depends_on')}: ${someOf(unknown)} is not in ${source.name}, so ${task.id} does not wait for it`,
      );
    if (task.status === 'pending' && task.acceptance.length === 0)
      warnings.push(`${entry.file} has no acceptance criteria`);
    return task;
  });
  return { tasks, warnings, phase: null, alsoRead: source.isFolder ? documents.map(({ file }) => file) : [] };
}

function taskOf(entry: Entry, entries: ReadonlyMap<string, Entry>, files: Files): Task {
  const { id, file } = entry;
  const { fields, plan, terms, criteria, toModify, toCreate } = entry.contract;
  const phase = fields.get('phase')?.value ?? '';
  const status = COMPLETE.test(phase) ? 'done' : MAY_START.test(phase) ? 'pending' : 'blocked';
  const steps = stepsOf(plan);
  const part = (title: string, text: string): string => text && `${title}:\n${text}`;
  const stated = (name: string): string => contentOf(partOf(plan, name));
  const agreed = (name: string): string => contentOf(elements(terms, name)[0]);
  return newTask({
    id,
    aliases: [...new Set([id, path.parse(file).name].map((name) => name.toLowerCase()))].filter((name) => name !== id),
    title: fields.get('title')?.value || id,
    description: stated('mission') || agreed('intent'),
    status,
    dependsOn: dependenciesOf(entry).filter((each) => entries.has(each)),
    files: [...new Set([...toModify, ...toCreate])],
    acceptance: criteria.map((criterion) => `${criterion.id}: ${criterion.text}`),
    tuning: { ...(status === 'done' ? {} : tuningOf(steps)), last: ['criteria'] },
    doc: file,
    brief: [
      'The document is a contract. Do not edit it: what was done is written into it for you. Note any issue, deviation from the plan or pattern that you applied in the notes.',
      /^rework$/i.test(phase)
        ? 'This is rework. The end of the document says what was done before and what is wrong with it.'
        : '',
      part('Out of scope', agreed('out-of-scope')),
      part('Architecture', stated('core-architecture')),
      part("The plan's steps", steps.map(({ text }, index) => `${index + 1}. ${text}`).join('\n')),
      part("The plan's patterns", stated('applying')),
      part('Warnings', stated('warnings')),
    ]
      .filter(Boolean)
      .join('\n\n'),
    refusal: status === 'done' ? null : (wrongPhase(phase, file) ?? missingFiles(entry, entries, files)),
    lineOf: (field = 'identifier') => fields.get(field)?.line.number ?? 1,
  });
}

function dependenciesOf({ contract: { fields } }: Entry): string[] {
  const words = (fields.get('depends_on')?.value ?? '').split(/[\s,[\]"']+/);
  return [...new Set(words)].filter((word) => !/^(-|~|null|none)?$/i.test(word));
}

function tuningOf(steps: readonly Step[]): Tuning {
  const stages = steps.map(({ text, gates, commands }, index) => {
    const name = stepName(index);
    const command = commands.length > 1 ? commands.map((each) => `(${each})`).join(' && ') : commands[0];
    const instructions = [
      `Carry out step ${index + 1} of the plan's ${steps.length}, and no later one. Any earlier steps are done.`,
      text,
      gates.length > 0
        ? `Pass only when you have seen its validation gate hold:\n${gates.map((gate) => `- ${gate}`).join('\n')}`
        : '',
      command ? `When you finish, this is run, and must succeed: ${command}` : '',
    ];
    const stage = { instructions: instructions.filter(Boolean).join('\n\n'), on_failure: name, retries: STEP_RETRIES };
    return [name, command ? { ...stage, command } : stage] as const;
  });
  return steps.length === 0 ? {} : { build: stages.map(([name]) => name), stages: Object.fromEntries(stages) };
}

function wrongPhase(phase: string, file: string): Task['refusal'] {
  if (MAY_START.test(phase)) return null;
  return {
    reason: `${phase ? `it is in the phase "${phase}"` : 'it has no phase'}, and only "plan" or "rework" may start`,
    hint: `once its plan is ready, set "phase: plan" or "phase: rework" in ${file}`,
  };
}

function missingFiles(entry: Entry, entries: ReadonlyMap<string, Entry>, files: Files): Task['refusal'] {
  const exists = (file: string): boolean => {
    // Of a glob, only its folder can be asked for.
    const fixed = /[*{]/.test(file) ? path.dirname(`${file.split(/[*{]/)[0]}x`) : file;
    return files.list(fixed) !== null || (files.list(path.dirname(fixed))?.includes(path.basename(fixed)) ?? false);
  };
  let missing = entry.contract.toModify.filter((file) => !exists(file));
  const awaited = new Set([entry]);
  for (const each of awaited) {
    missing = missing.filter((file) => !each.contract.toCreate.includes(file));
    if (missing.length === 0) break;
    for (const dependency of dependenciesOf(each).flatMap((id) => entries.get(id) ?? []))
      if (!COMPLETE.test(dependency.contract.fields.get('phase')?.value ?? '')) awaited.add(dependency);
  }
  if (missing.length === 0) return null;
  return {
    reason: `it is to modify ${someOf(missing)}, which ${missing.length === 1 ? 'does' : 'do'} not exist`,
    hint: `correct <files-to-modify> in ${entry.file}, or list new files under <files-to-create>`,
  };
}
