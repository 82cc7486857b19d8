import { NOTES_FOLDER } from '../../pipeline/prompt.ts';
import { SPLIT } from '../../pipeline/stages.ts';
import type { Graph } from '../../tasks/graph.ts';
import { faultsOf, readProposal } from '../../tasks/proposal.ts';
import { count } from '../../text/phrases.ts';
import type { Proof } from './proof.ts';

const NOTE = 'plan.yaml';

/** The planner's tasks can be run. What is wrong with them goes back to it. */
export const plan: Proof = async ({ desk }, { stage, note }) => {
  const name = `${NOTES_FOLDER}/${NOTE}`;
  const source = note(NOTE);
  if (source === null) return { failure: { summary: `the planner did not write ${name}` } };
  // Parts get ids of their own, and already wait for all that their whole does.
  const existing: Graph = stage.name === SPLIT ? new Map() : desk.proposed.taskFile.graph;
  const read = readProposal(source, name, existing);
  const errors = 'errors' in read ? read.errors : faultsOf(read.tasks, existing);
  if ('tasks' in read && stage.name === SPLIT && read.tasks.length < 2) errors.push('a split needs at least two parts');
  if ('tasks' in read && errors.length === 0) return { findings: read.tasks };
  return {
    failure: {
      summary: `the plan has ${count(errors.length, 'error')}: ${errors[0]}`,
      details: errors.map((error) => `- ${error}`).join('\n'),
    },
  };
};
