// A random project: a graph of tasks, and the settings that it runs under.
import { between, odds, oneOf } from './world/chance.ts';
import { SHARED } from './world/programs.ts';

const PIPELINES = [
  ['implement'],
  ['implement'],
  ['implement', 'test'],
  ['implement', 'ship'],
  ['implement', 'code-review'],
];

export function randomScenario() {
  const ids = [...'abcde'].slice(0, oneOf([1, 2, 2, 2, 2, 3, 3, 3, 5]));
  const [linked, claiming] = [oneOf([0, 0.2, 0.6]), oneOf([0, 0.5])];
  const tasks = ids.map((id, at) => ({
    id,
    depends_on: ids.slice(0, at).filter(() => odds(linked)),
    parallel: odds(0.85),
    files: odds(claiming) ? [odds(0.4) ? SHARED : `${id}.txt`] : [],
  }));
  const settings = {
    agent: 'scripted',
    agents: { scripted: { command: ['/bin/agent'] }, spare: { command: ['/bin/agent'] } },
    ...(odds(0.3) ? { fallback_agent: 'spare' } : {}),
    pipeline: oneOf(PIPELINES),
    checks: ['check'],
    setup: odds(0.2) ? ['install'] : [],
    max_parallel: between(1, 4),
    max_retries: between(0, 2),
    stack: odds(0.3),
    merge: { strategy: oneOf(['rebase', 'squash', 'merge']), verify: odds(0.1) },
    budget: oneOf([{}, {}, { task_tokens: between(5, 40) }, { run_tokens: between(20, 100) }]),
  };
  return { tasks, settings };
}

export function filesOf({ tasks, settings }) {
  const entry = ({ id, depends_on, parallel, files }) =>
    [
      `  - id: ${id}`,
      'status: pending',
      ...(depends_on.length > 0 ? [`depends_on: [${depends_on}]`] : []),
      ...(files.length > 0 ? [`files: [${files}]`] : []),
      ...(parallel ? [] : ['parallel: false']),
    ].join('\n    ');
  return {
    'STATE.md': `# Plan\n\n\`\`\`yaml\ntasks:\n${tasks.map(entry).join('\n')}\n\`\`\`\n\n## Completed\n`,
    'agentdeck.yaml': JSON.stringify(settings),
    [SHARED]: 'What everyone edits\n',
  };
}

/** Read without the product's own parser. */
export function doneIn(taskFile) {
  return [...taskFile.matchAll(/- id: (\w+)\n +status: done/g)].map(([, id]) => id);
}
