// npm run test:agents [-- CLI...] [-- VITEST OPTIONS]
import { installClis } from './support/install.js';
import { runIsolated } from './support/isolation.js';

const words = process.argv.slice(2);
const firstOption = words.findIndex((word) => word.startsWith('-'));
const [named, options] = firstOption < 0 ? [words, []] : [words.slice(0, firstOption), words.slice(firstOption)];

const names = installClis(named);
process.exitCode = runIsolated(
  [
    process.execPath,
    'node_modules/vitest/vitest.mjs',
    'run',
    '--project=real-agents',
    '--reporter=verbose',
    ...options,
  ],
  { env: { REAL_AGENTS: names.join(' ') } },
);
