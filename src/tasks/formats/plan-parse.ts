// A plan taken apart, for reading and for writing back.

import { type LooseOutline, looseOutline, type NumberedLine } from '../../text/loose-markdown.ts';
import { type Box, boxesIn } from './plan-boxes.ts';
import { ancestorsOf, type Heading, headingsOf, namesPhase, type Phase, phasesOf } from './plan-phases.ts';

/** The id of the task that stands for the whole plan. */
export const WHOLE_PLAN = 'plan';

export interface ParsedPlan extends LooseOutline {
  headings: Heading[];
  phases: Phase[];
  /** Its own lines, without its heading and the phases nested in it. */
  linesOf(phase: Phase): NumberedLine[];
  /** The innermost phase that holds a line. */
  phaseAt(line: number): Phase | undefined;
  /** What the plan as a whole must meet. */
  finalBoxes(): Box[];
}

const FINAL = /criteria|verif|validat|accept|end state|definition of done|testing|\bfinal\b/i;
const NOT_FINAL = /future|out of scope|not doing|prerequisite|deferred|follow-up/i;

export function parsePlan(text: string, warn: (line: number, message: string) => void = () => undefined): ParsedPlan {
  const outline = looseOutline(text);
  const headings = headingsOf(outline.lines);
  const phases = phasesOf(headings, warn);
  const owners = innermost(phases, ({ heading }) => heading, outline.lines.length);
  const linesOf = (phase: Phase): NumberedLine[] =>
    outline.lines.slice(phase.heading.line.number, phase.heading.last).filter(({ number }) => owners[number] === phase);

  const finalBoxes = (): Box[] => {
    const sections = innermost(headings, (heading) => heading, outline.lines.length);
    const isFinal = ({ line }: Box): boolean => {
      const [owner, section] = [owners[line], sections[line]];
      // A phase that only groups others has no run, so its own boxes are tried with the plan's.
      if (owner || !section) return owner?.isLeaf === false;
      const above = [section, ...ancestorsOf(section)].filter(({ level }) => level > 1);
      return (
        above.some(({ text: title }) => FINAL.test(title)) &&
        !above.some((each) => NOT_FINAL.test(each.text) || namesPhase(each))
      );
    };
    return boxesIn(outline.lines.filter(({ number }) => !owners[number]?.isLeaf)).filter(isFinal);
  };
  return { ...outline, headings, phases, linesOf, phaseAt: (line) => owners[line], finalBoxes };
}

/** By line number. */
function innermost<Each>(
  all: readonly Each[],
  headingOf: (each: Each) => Heading,
  lines: number,
): (Each | undefined)[] {
  const owners = new Array<Each | undefined>(lines + 1);
  for (const each of all) owners.fill(each, headingOf(each).line.number, headingOf(each).last + 1);
  return owners;
}
