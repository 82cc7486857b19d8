// A plan in Markdown whose phases are its tasks.

import { type NumberedLine, textOf } from '../../text/loose-markdown.ts';
import { shorten } from '../../text/printable.ts';
import { readText } from '../files.ts';
import type { Reading, Source, TaskFormat } from '../format.ts';
import { newTask, type Task } from '../task.ts';
import { boxesIn, labelOf, showDone } from './plan-boxes.ts';
import { configsOf, tuningOf } from './plan-config.ts';
import { lineage, orderOf } from './plan-order.ts';
import { type ParsedPlan, parsePlan, WHOLE_PLAN } from './plan-parse.ts';
import { DONE_MARK, isMarkedDone, keyOf, type Phase } from './plan-phases.ts';
import { linkIn, promptsOf } from './plan-prompts.ts';
import { recordInPlan } from './plan-record.ts';

const VALIDATE = 'validate';
const SAYS_DONE = /(?:[([]|[-–—] )(?:completed?|done|finished)[)\]]?$/i;
/** Every stage of every phase is given it, and the file has the rest. */
const LONGEST_OVERVIEW = 6000;

export const plan: TaskFormat = {
  name: 'plan',
  recognises: ({ text }) => /phase/i.test(text) && parsePlan(text).phases.length > 0,
  read: readPlan,
  record: recordInPlan,
};

function readPlan({ text, name, path, files }: Source): Reading {
  const warnings: string[] = [];
  const warn = (line: number, message: string): void => void warnings.push(`${name}:${line}: ${message}`);
  const parsed = parsePlan(text, warn);
  const { phases, linesOf, phaseAt } = parsed;
  for (const line of parsed.unclosed) warn(line, 'this code fence is never closed, so what follows is read as text');

  const named = new Map(phases.map((phase) => [keyOf(phase.id), phase]));
  const configs = configsOf(parsed, name, warn).flatMap((config) => {
    const owner = config.phase === null ? phaseAt(config.line) : named.get(keyOf(config.phase));
    if (owner || config.phase === null) return [{ ...config, owner }];
    warn(config.line, `phase_config names phase ${config.phase}, which does not exist`);
    return [];
  });
  const configsFor = (owners: (Phase | undefined)[]): typeof configs =>
    owners.flatMap((each) => configs.filter(({ owner }) => owner === each));

  const alsoRead: string[] = [];
  const guidanceFor = (phase: Phase): string => {
    const [file, ...others] = promptsOf(files, path, phase, linesOf(phase));
    const link = linkIn(linesOf(phase));
    const line = phase.heading.line.number;
    if (others.length > 0)
      warn(line, `phase ${phase.id} has several prompt files, so none is used; name one in a line "Prompt: ${file}"`);
    if (!file && link && promptsOf(files, path, phase, linesOf(phase), true).length === 0)
      warn(line, `the prompt file of phase ${phase.id}, ${link}, does not exist`);
    if (!file || others.length > 0) return '';
    alsoRead.push(file);
    return `### The phase's prompt (${file})\n\nFollow it as far as it concerns your stage. Do not edit or move it.\n\n${readText(files, file)?.trim()}`;
  };

  const { title, overview } = introductionOf(parsed, name);
  const tasks = [...orderOf(phases, linesOf, warn)].map(([phase, { dependsOn, line }]): Task => {
    const boxes = boxesIn(linesOf(phase));
    const isDone = isMarkedDone(phase) || showDone(boxes);
    if (!isDone && SAYS_DONE.test(phase.title))
      warn(
        phase.heading.line.number,
        `phase ${phase.id} is called complete, but is read as pending; if it is done, put a ✓ in its heading`,
      );
    const outward = lineage(phase);
    const key = keyOf(phase.id);
    return newTask({
      id: phase.id,
      aliases: [key, `phase-${key}`, `phase ${key}`, `phase${key}`].filter((alias) => alias !== phase.id),
      title: phase.title,
      description: proseOf(linesOf(phase)),
      status: isDone ? 'done' : 'pending',
      dependsOn,
      acceptance: boxes.map(labelOf),
      tuning: { ...tuningOf(configsFor([undefined, ...outward.toReversed()])), last: [VALIDATE] },
      brief: [
        `This is phase ${phase.id} of the plan "${title}" in ${path}. Do this phase only. Its boxes are ticked for you once a validator has tried them.`,
        overview && `### From the plan, for context\n\n${overview}`,
        ...outward
          .slice(1)
          .map((group) => `### Part of phase ${group.id}: ${group.title}\n\n${proseOf(linesOf(group))}`),
        isDone ? '' : guidanceFor(phase),
      ]
        .filter(Boolean)
        .join('\n\n'),
      partOf: WHOLE_PLAN,
      lineOf: (field) => (field === 'depends_on' ? line : phase.heading.line.number),
    });
  });

  const { retries, strict } = tuningOf(configsFor([undefined]));
  const whole = newTask({
    id: WHOLE_PLAN,
    title,
    description: overview,
    acceptance: parsed.finalBoxes().map(labelOf),
    pipeline: [VALIDATE],
    tuning: { ...(retries === undefined ? {} : { retries }), ...(strict ? { strict } : {}) },
    brief: `This is the whole plan in ${path}. Its phases are built and have each been validated. What is left to judge is whether they work together and reach the plan's goal.`,
  });
  return { tasks, wholes: [whole], alsoRead, phase: null, warnings };
}

function introductionOf(
  { lines, headings, phases, frontMatter }: ParsedPlan,
  name: string,
): { title: string; overview: string } {
  const first = phases[0]?.heading.line.number ?? 1;
  const top = headings.find(({ level, line }) => level === 1 && line.number < first);
  const stated = /^title:(.*)$/im.exec(textOf(lines.slice(0, frontMatter?.to ?? 0)))?.[1]?.trim();
  return {
    title: top?.text.replace(DONE_MARK, '').trim() || stated?.replace(/^(["'])(.*)\1$/, '$2') || name,
    overview: shorten(proseOf(lines.slice(top?.line.number ?? frontMatter?.to ?? 0, first - 1)), LONGEST_OVERVIEW),
  };
}

function proseOf(lines: readonly NumberedLine[]): string {
  return textOf(lines)
    .trim()
    .replace(/(^|\n)---$/, '')
    .trim();
}
