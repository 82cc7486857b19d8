import { fill } from '../../text/phrases.ts';
import type { Adapter, Launch } from '../adapter.ts';

/** Any program, by argv. */
export function customAdapter(name: string, command: readonly string[]): Adapter {
  return {
    name,
    command: command.slice(0, 1),
    testedVersion: null,
    models: {},
    rules: [{ screen: '(?:\\[y/n\\]|\\(y/n\\)|\\(yes/no\\)|password:)[\\s:?]*$(?![^])', means: 'needs-input' }],
    reportsTurns: false,
    launch({ prompt, promptFile, model, args }): Launch {
      const words = [...command.slice(1), ...args];
      const kept = model === null ? withoutModel(words) : words;
      return { args: kept.map((word) => fill(word, { prompt, prompt_file: promptFile, model: model ?? '' })) };
    },
  };
}

/** With no model to give, `--model {model}` goes as a whole, and the program uses its own default. */
function withoutModel(words: readonly string[]): string[] {
  const isModelFlag = (index: number): boolean =>
    /^-[\w-]+$/.test(words[index] ?? '') && words[index + 1] === '{model}';
  return words.filter(
    (word, index) => !isModelFlag(index) && !isModelFlag(index - 1) && !/^-[\w-]+=\{model\}$/.test(word),
  );
}
