// What the person has allowed, worked out from their requests and not from the journal.
import { news } from '../world/life.ts';
import { lookUp } from '../world/repository.ts';

const WITHDRAWING = ['kill', 'reject', 'abort'];

/** Gives, for a task, its standing approvals: each has the `commit` that was approved, or null for --auto-merge. */
export function watchApprovals(tasks) {
  let given = [];
  const withdraw = (isMeant) => {
    given = given.filter((each) => !isMeant(each));
  };
  const everyTask = tasks.map(({ id }) => id);

  news.on('request', (method, params, answered) => {
    // Where two requests overlap, either may take effect last.
    const earlier = given.filter(({ isAnswered }) => isAnswered);
    const asked = [
      ...(params.approvals ?? []).map(({ task, commit }) => ({ task, commit: lookUp(null, commit) })),
      ...(params.autoMerge ? (params.tasks ?? everyTask) : []).map((task) => ({ task, commit: null })),
    ];
    given.push(...asked);
    void answered.then(({ type, result }) => {
      for (const each of asked) each.isAnswered = true;
      if (type) withdraw((each) => asked.includes(each) && !result?.accepted.includes(each.task));
      if (type !== 'answer') return;
      if (WITHDRAWING.includes(method)) withdraw((each) => earlier.includes(each) && each.task === params.task);
      if (method === 'down') withdraw((each) => earlier.includes(each) && each.commit === null);
    });
  });
  news.on('recorded', (task) => withdraw((each) => each.task === task && each.isAnswered));
  return (task) => given.filter((each) => each.task === task);
}
