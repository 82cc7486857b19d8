// The pty, the screen and the watching of an agent. What an agent says still goes through the real parser of signals.
import { EventEmitter } from 'node:events';
import { readSignal } from '../../../src/pipeline/signal.ts';
import { UNKNOWN_USAGE } from '../../../src/pipeline/usage.ts';
import { endFamily } from '../../../src/system/family.ts';
import { effect, life, news } from '../world/life.ts';
import { startAgent } from '../world/programs.ts';

export class Screen extends EventEmitter {
  write() {}
  text = () => '';
  transcript = () => '';
}

export function startInPty(_, { cwd, env, mark }) {
  effect();
  const output = new EventEmitter();
  const agent = startAgent({ cwd, env, mark, output });
  news.once('gone', () => output.removeAllListeners());
  return { agent, output, end: () => endFamily(mark) };
}

export class AgentSession extends EventEmitter {
  reading = { activity: 'working', about: null, source: 'the simulation' };
  since = Date.now();
  usage = UNKNOWN_USAGE;
  obstacle = null;

  constructor({ running: { agent, output }, expected, resume }) {
    super();
    this.pid = agent.pid;
    this.conversation = resume ?? `conversation-${Date.now()}`;
    this.close = () => output.removeAllListeners();
    let isOver = false;
    const finish = (outcome) => {
      if (!isOver) this.emit('outcome', outcome);
      isOver = true;
    };
    output
      .on('used', (tokens) => {
        this.usage = {
          tokens: { input: (this.usage.tokens?.input ?? 0) + tokens, cached: 0, output: 0 },
          dollars: null,
        };
        this.emit('change');
        if (life.alive) news.emit('usage-reported', agent, tokens);
      })
      .on('said', (text) => {
        const signal = readSignal(text, expected);
        if (signal?.status === 'FAIL') news.emit('agent-failed', agent);
        finish(signal ? { signal } : { stop: 'the agent gave no signal' });
      })
      .on('limited', (limitEnds) => finish({ limitEnds }))
      .on('forgot', () => resume !== null && finish({ lostConversation: true }));
  }
}
