import path from 'node:path';
import { Draft } from '../../src/tasks/files.ts';
import { recordChange, sourceOf } from '../../src/tasks/task-file.ts';

/** Files in memory, to read with a format and write changes into. The first is the task file unless `file` says otherwise. */
export function written(format, texts: Record<string, string>, file = Object.keys(texts)[0]) {
  const all = new Map(Object.entries(texts).map(([name, text]) => [name, Buffer.from(text)]));
  const files = {
    read: (name) => all.get(name) ?? null,
    list(folder) {
      const inside = [...all.keys()]
        .map((name) => path.relative(folder, name))
        .filter((name) => /^(?!\.\.)./.test(name));
      return inside.length === 0 ? null : [...new Set(inside.map((name) => name.split('/')[0]))].sort();
    },
  };
  return {
    source: () => sourceOf(files, file, file),
    isRecognised: () => format.recognises(sourceOf(files, file, file)),
    read: () => format.read(sourceOf(files, file, file)),
    text: (name = file) => String(all.get(name)),
    names: () => [...all.keys()].sort(),
    record(change) {
      const draft = new Draft(files);
      const usual = { progress: 'merged', summary: 'Built', at: 0, branch: null, pull: null, tickBoxes: true };
      recordChange(draft, file, { ...usual, changedFiles: [], stages: [], findings: {}, ...change });
      for (const [name, content] of draft.edits) content ? all.set(name, content) : all.delete(name);
    },
  };
}

/** A contract task. Each part is the content of its tag. */
export function contractFile({
  id = 'cart',
  phase = 'plan',
  fields = '',
  modify = '',
  create = '',
  steps = '1. Build it',
  gates = '',
  applying = 'None',
  amendments = '',
  implementation = '\n<!-- to come -->\n',
} = {}) {
  return `---
identifier: ${id}
title: Cart: add & remove
phase: ${phase}
updated: 2025-01-01T00:00:00Z
${fields}---

<research>
The \`<plan>\` and \`<implementation>\` come later, if a < b.
<task-contract version="1">
  <acceptance-criteria>
    <criterion id="AC-1">Items can be added</criterion>
    <criterion id="AC-2">A count < 0 is refused
  </acceptance-criteria>
  <amendments>${amendments}</amendments>
</task-contract>
</research>

<plan>
<solution>
  <implementation>One way</implementation>
</solution>
<patterns>
  <applying>${applying}</applying>
</patterns>
<files-to-modify>${modify}</files-to-modify>
<files-to-create>${create}</files-to-create>
<builder-handoff>
  <mission>Give the shop a cart</mission>
  <implementation-order>
${steps}
  </implementation-order>
  <validation-gates>
${gates}
  </validation-gates>
</builder-handoff>
</plan>

<implementation>${implementation}</implementation>

<ship>
</ship>
`;
}
