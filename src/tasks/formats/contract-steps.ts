// The steps of a contract's plan, and the validation gates that follow each.
import { attribute, contentOf, elements, itemsOf, type Span } from './contract-markup.ts';
import { partOf } from './contract-parse.ts';

export interface Step {
  text: string;
  /** As they are written. */
  gates: string[];
  /** Those of them that a shell can run. */
  commands: string[];
}

const PROGRAM =
  /^(?:[A-Z_]\w*=\S* +)*(?:\.{0,2}\/\S+|\S*bin\/\S+|npm|npx|pnpm|yarn|bunx?|deno|node|tsx|tsc|vitest|jest|eslint|biome|prettier|python[\d.]*|pytest|ruff|mypy|pyright|tox|uvx?|poetry|go|golangci-lint|cargo|make|just|mvn|gradle|dotnet|mix|bundle|rake|rspec|ruby|php|composer|swift|flutter|dart|cmake|ctest|sh|bash|test|grep|rg|diff|cmp|cd|true|false|\[|!)(?: |$)/;
const ENGLISH =
  /(?:^| )(?:the|that|is|are|and|with|for|to|of|in|on|sure|should|must|still|pass(?:es)?|works|manually)(?: |$)/i;
const GOOD_ENDING =
  /[\s:,—–→>-]{1,5}(?:(?:must|should) )?(?:pass(?:es)?|succeeds?|exits? 0|(?:is|be) (?:green|clean))\.?$/i;
/** Success is not plainly an exit code of 0, or the command is not always to be run. */
const DOUBT =
  /\b(?:not|never|no|nothing|empty|fails?|failing|red|if|unless|optional(?:ly)?|skip|manual(?:ly)?)\b|n't\b/i;
const HARMLESS = /\bno (?:\w+ )?(?:errors|warnings|regressions|failures)\b/gi;
const NEVER_ENDS = /^\S+ (?:run )?(?:dev|start|serve|watch)$|--watch(?: |$)/;
const STEPS_NAMED =
  /^\W{0,3}(?:after |gate |for )?(?:steps?|gate) ?(\d+(?:\s?(?:,|-|–|&|and)\s?\d+)*)[*)\]]{0,2}\s*[:,—–-]?\**/i;
const EVERY_STEP = /\b(?:each|every) step\b/i;
const OWN_GATE = /(?:^|[\s(*])(?:validation(?: gate)?|validate|gate|verify|check)\**:\**(.*)$/gim;

export function stepName(index: number): string {
  return `step-${index + 1}`;
}

/** A gate that names no step follows the last, as it may need the work of any. */
export function stepsOf(plan: Span): Step[] {
  const order = ['implementation-order', 'implementation-sequence', 'sequence']
    .map((name) => entriesOf(partOf(plan, name), 'step'))
    .find((entries) => entries.length > 0);
  const gates = entriesOf(partOf(plan, 'validation-gates'), 'gate|check');
  const given = order ?? (gates.length > 0 ? [{ number: 1, text: 'Carry out the whole plan.' }] : []);
  const numbers = given.map(({ number }, index) => number ?? index + 1);
  const placed = gates.map(({ number, text, isPlaced }) => {
    const [, named] = STEPS_NAMED.exec(text) ?? [];
    const counted = isPlaced || gates.length === given.length ? number : null;
    const after = named?.split(/,|&|and/).map((range) => Number(/\d+$/.exec(range.trim())?.[0])) ?? [counted];
    const known = numbers.filter((each) => after.includes(each));
    return { text, after: EVERY_STEP.test(text) ? numbers : known.length > 0 ? known : numbers.slice(-1) };
  });
  return given.map(({ text }, index) => {
    const own = [
      ...[...text.matchAll(OWN_GATE)].map(([, gate = '']) => gate.trim()),
      ...[...text.matchAll(/<(?:gate|validation(?:-gate)?)>([^<]*)</gi)].map(([, gate = '']) => gate.trim()),
    ];
    const listed = placed.filter(({ after }) => after.includes(numbers[index] ?? -1)).map((gate) => gate.text);
    const all = [...own, ...listed].filter(Boolean);
    return { text, gates: all, commands: [...new Set(all.flatMap((gate) => gate.split('\n')).flatMap(commandsIn))] };
  });
}

function entriesOf(list: Span | undefined, tag: string): { number: number | null; text: string; isPlaced?: boolean }[] {
  const tagged = elements(list, tag).map((element) => {
    const step = ['step', 'after', 'after-step'].map((name) => attribute(element, name)).find(Boolean);
    const id = step ?? ['number', 'id', 'n', 'order'].map((name) => attribute(element, name)).find(Boolean);
    const number = /(\d+)\D*$/.exec(id ?? '')?.[1];
    const text = [attribute(element, 'title'), attribute(element, 'command'), contentOf(element)].filter(Boolean);
    return { number: number === undefined ? null : Number(number), text: text.join('\n'), isPlaced: Boolean(step) };
  });
  if (tagged.length > 0) return tagged;
  const text = contentOf(list);
  const inOneLine = /^1[.)] [^\n]*$/.test(text) ? text.replace(/ (?=\d{1,2}[.)] )/g, '\n') : text;
  return itemsOf(inOneLine).map((item) => ({ ...item, isPlaced: new RegExp(`step ${item.number}:`, 'i').test(text) }));
}

/** In doubt it is prose, which the agent is given: a sentence that is run as a command could never pass. */
function commandsIn(line: string): string[] {
  const text = line
    .trim()
    .replace(/^[-*+] +|<\/?command>/g, '')
    .replace(STEPS_NAMED, '')
    .trim();
  const quoted = [...text.matchAll(/`([^`]+)`/g)].map(([, code = '']) => code.trim());
  const isRunnable = (command: string): boolean => PROGRAM.test(command) && !NEVER_ENDS.test(command);
  const isInDoubt = (words: string): boolean => DOUBT.test(words.replace(HARMLESS, ''));
  if (quoted.length > 0) {
    const words = text.replace(/`[^`]+`/g, '').trim();
    const standsAlone = /^(?:run:?)?\s*(?:(?:must )?pass(?:es)?)?\.?$/i.test(words);
    const isCommand = (code: string): boolean =>
      (isRunnable(code) && (standsAlone || code.includes(' ') || !/^(\/|test$|true$|false$|node$|go$)/.test(code))) ||
      (standsAlone && /^[a-z][\w./-]* /.test(code) && !NEVER_ENDS.test(code));
    return isInDoubt(words) ? [] : quoted.filter(isCommand);
  }
  const [, label = '', rest = ''] =
    /^([a-z][\w ]{0,40}: +|run +)?(.*)$/i.exec(PROGRAM.test(text) ? `run ${text}` : text) ?? [];
  const [aside = ''] = / \([^()]*\)\.?$/.exec(rest) ?? [];
  const command = rest.slice(0, rest.length - aside.length).replace(GOOD_ENDING, '');
  const unquoted = command.replace(/"[^"]*"|'[^']*'/g, '');
  const isProse =
    ENGLISH.test(unquoted) || / [-—–→] |\w\.$| (?:fails|returns|shows|prints)\b|^test [a-z]+ [a-z]/.test(unquoted);
  return isRunnable(command) && !isProse && !isInDoubt(label + aside) ? [command] : [];
}
