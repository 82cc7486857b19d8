// Promise 4, by counting what the agents really do.
import { GATE_RETRIES } from '../../../src/pipeline/stages.ts';
import { machine } from '../machine.ts';
import { fail, news } from '../world/life.ts';
import { processes } from '../world/processes.ts';

export function watchLimits(scenario) {
  watchSlots(scenario);
  watchRetries(scenario);
  watchBudgets(scenario);
}

function watchSlots({ tasks, settings }) {
  news.on('agent-started', () => {
    // The agent that verifies a merge belongs to the queue, which takes no slot.
    const atWork = [...processes.values()].flatMap(({ task, stage }) => (task && stage !== 'verify' ? [task] : []));
    if (atWork.length > settings.max_parallel) fail('promise 4', `the agents of ${atWork} share too few slots`);
    if (atWork.length > 1 && tasks.some(({ id, parallel }) => !parallel && atWork.includes(id)))
      fail('promise 4', `${atWork} work at once, and one of them is sequential`);
  });
}

/** Each failure that leads to another launch is a retry. The person may grant one more, and a crash may repeat one. */
function watchRetries({ settings }) {
  const limit = settings.max_retries + (settings.pipeline.includes('code-review') ? GATE_RETRIES : 0);
  const failures = new Map();
  const forgive = (task) => failures.set(task, Math.max(0, (failures.get(task) ?? 0) - 1));
  news.on('agent-failed', ({ task, stage }) => {
    // A planner has a limit of its own.
    if (stage !== 'split') failures.set(task, (failures.get(task) ?? 0) + 1);
  });
  news.on('gone', () => [...failures.keys()].forEach(forgive));
  news.on('request', (method, params, answered) => {
    const reset = () => (method === 'start' ? failures.clear() : failures.delete(params.task));
    news.on('agent-failed', reset);
    reset();
    void answered.then(() => news.off('agent-failed', reset));
  });
  news.on('agent-started', ({ task }) => {
    if (failures.get(task) > limit) fail('promise 4', `${task} goes on after ${failures.get(task)} failures`);
  });
}

function watchBudgets({ settings }) {
  let reports = [];
  news.on('usage-reported', ({ mark, since }, tokens) => reports.push({ mark, since, tokens }));
  news.on('power-cut', () => {
    reports = [];
  });
  news.on('agent-started', ({ task, mark }) => {
    const spent = (counts) => reports.filter(counts).reduce((sum, { tokens }) => sum + tokens, 0);
    if (spent((report) => report.mark === mark) >= settings.budget.task_tokens)
      fail('promise 4', `an agent starts for ${task}, which has spent its budget`);
    if (spent(({ since }) => since > machine.ledger.session.startedAt) >= settings.budget.run_tokens)
      fail('promise 4', `an agent starts for ${task}, and the run has spent its budget`);
  });
}
