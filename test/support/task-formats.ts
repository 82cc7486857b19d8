// One graph, written in each format. A task is { needs, done, text }, and `needs` holds places in the list, from 0.
import { boardFile } from './board.ts';

const lines = (tasks, write) => tasks.map((task, at) => `${write(task, at + 1)}\n`).join('');
const numbers = ({ needs }, prefix = '') => needs.map((at) => `${prefix}${at + 1}`);
const pages = (tasks, name, write) => Object.fromEntries(tasks.map((task, at) => [name(at + 1), write(task, at + 1)]));

/** `file` is what --tasks names, and a task's id is `prefix` and its number. */
export const FORMATS = {
  state: {
    file: 'STATE.md',
    prefix: 't',
    write: (tasks) => ({
      'STATE.md': `# Plan\n\n## Current Phase\nWave 1\n\n\`\`\`yaml\ntasks:\n${lines(
        tasks,
        (task, n) =>
          `  - id: t${n}\n    description: ${task.text}\n    status: ${task.done ? 'done' : 'pending'}\n    depends_on: [${numbers(task, 't').join(', ')}]`,
      )}\`\`\`\n\n## Completed\n`,
    }),
  },
  board: {
    file: 'TASKS.md',
    prefix: '',
    write(tasks) {
      const rows = (done) =>
        tasks
          .map((task, at) => (task.done === done ? `| ${at + 1} | ${task.text} | ${numbers(task).join(', ')} |\n` : ''))
          .join('');
      const table = (name, done) => `\n## ${name}\n\n| ID | Task | Depends on |\n|---|---|---|\n${rows(done)}`;
      const between = /\n## In Progress.*(?=\n## Shipped)/s.exec(boardFile([]))[0];
      return { 'TASKS.md': `# Tasks\n${table('Planned', false)}${between}${table('Done', true)}` };
    },
  },
  plan: {
    file: 'plan.md',
    prefix: '',
    write: (tasks) => ({
      'plan.md': `---\ntitle: Shop\nphase_config:\n  retry_limit: 2\n---\n# Shop\n\n${lines(
        tasks,
        (task, n) =>
          `## Phase ${n}: Part${task.done ? ' ✓' : ''}\n${task.text}\ndepends_on: [${numbers(task).join(', ')}]\n- [${task.done ? 'x' : ' '}] It works\n`,
      )}`,
    }),
  },
  contract: {
    file: 'work',
    prefix: 't',
    write: (tasks) =>
      pages(
        tasks,
        (n) => `work/t${n}.md`,
        (task, n) => `---
identifier: t${n}
phase: ${task.done ? 'complete' : 'plan'}
depends_on: [${numbers(task, 't').join(', ')}]
---
<research>
<task-contract version="1">
  <acceptance-criteria><criterion id="AC-1">It works</criterion></acceptance-criteria>
</task-contract>
</research>
<plan>
<files-to-create>t${n}.js</files-to-create>
<builder-handoff><mission>${task.text}</mission></builder-handoff>
</plan>
<implementation>
</implementation>
`,
      ),
  },
  speckit: {
    file: 'tasks.md',
    prefix: 'T',
    write: (tasks) => ({
      'tasks.md': `# Tasks: Shop\n## Phase 1: All\n${lines(
        tasks,
        (task, n) =>
          `- [${task.done ? 'x' : ' '}] T${n} [P] ${task.text} (depends on ${numbers(task, 'T').join(', ')})`,
      )}`,
    }),
  },
  taskmaster: {
    file: 'tasks.json',
    prefix: '',
    write(tasks) {
      const all = tasks.map((task, at) => ({
        id: at + 1,
        title: task.text,
        status: task.done ? 'done' : 'pending',
        dependencies: numbers(task),
      }));
      return { 'tasks.json': JSON.stringify({ master: { tasks: all } }, null, 1) };
    },
  },
  beads: {
    file: 'issues.jsonl',
    prefix: 's-',
    write: (tasks) => ({
      'issues.jsonl': lines(tasks, (task, n) =>
        JSON.stringify({
          id: `s-${n}`,
          title: task.text,
          status: task.done ? 'closed' : 'open',
          dependencies: numbers(task, 's-').map((id) => ({ depends_on_id: id, type: 'blocks' })),
        }),
      ),
    }),
  },
  backlog: {
    file: 'backlog',
    prefix: 'task-',
    write: (tasks) =>
      pages(
        tasks,
        (n) => `backlog/tasks/task-${n} - Part.md`,
        (task, n) =>
          `---\nid: task-${n}\ntitle: Part\nstatus: ${task.done ? 'Done' : 'To Do'}\ndependencies: [${numbers(task, 'task-').join(', ')}]\n---\n## Description\n${task.text}\n`,
      ),
  },
};

/** Each task needs the one before it. */
export function chain(length, text = 'Build it') {
  return Array.from({ length }, (_, at) => ({ needs: at === 0 ? [] : [at - 1], done: false, text }));
}
