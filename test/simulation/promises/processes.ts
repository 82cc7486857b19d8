// Promise 5. That nothing else is killed is seen to where signals are sent, in world/processes.ts.
import { machine } from '../machine.ts';
import { fail, life, news } from '../world/life.ts';
import { processes } from '../world/processes.ts';

export function watchProcesses() {
  const ours = () => [...processes.values()].filter(({ mark }) => mark !== null);
  for (const moment of ['recovered', 'exited'])
    news.on(moment, () => {
      for (const { name } of ours()) fail('promise 5', `${name} is left running once the supervisor has ${moment}`);
    });
  news.on('step', () => {
    if (!life.alive || machine.state === 'starting') return;
    const agents = ours().filter(({ task }) => task);
    for (const agent of agents) {
      const { state } = machine.ledger.runs.get(agent.task);
      if (state !== 'running' && state !== 'merging') fail('promise 5', `${agent.name} runs, and its task is ${state}`);
      if (agents.find(({ task }) => task === agent.task) !== agent) fail('promise 5', `${agent.task} has two agents`);
    }
  });
}
