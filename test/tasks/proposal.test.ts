import { expect, test } from 'vitest';
import { readProposal, writeProposal } from '../../src/tasks/proposal.ts';

test("a planner's answer is read as leniently as a task file, and the copy for editing reads the same", () => {
  const answer = `tasks:
- id: a
  description: Cart: fix #12
  acceptance:
  - Returns: 200
- ID: b
  description: Pay
  depends-on: a
`;
  const read = readProposal(answer, 'plan.yaml', new Map());
  expect(read.tasks).toMatchObject([
    { id: 'a', title: 'Cart: fix #12', acceptance: ['Returns: 200'] },
    { id: 'b', dependsOn: ['a'] },
  ]);
  expect(readProposal(writeProposal(read.tasks), 'plan.yaml', new Map())).toEqual(read);
});
