import { defineConfig } from 'vitest/config';

// The same as the build's text loader.
const textFiles = {
  name: 'text-files',
  transform: (text, file) => (/\.(md|example)$/.test(file) ? `export default ${JSON.stringify(text)}` : null),
};

// Tests wait for states. These limits only end one that would otherwise wait for ever.
const limits = {
  testTimeout: 120_000,
  hookTimeout: 60_000,
  expect: { poll: { timeout: 60_000, interval: 25 } },
};

export default defineConfig({
  test: {
    maxWorkers: 3,
    projects: [
      { test: { ...limits, name: 'real-terminals', include: ['test/real-terminals/**/*.test.ts'] } },
      { test: { ...limits, name: 'install', include: ['test/install/**/*.test.ts'], testTimeout: 600_000 } },
      { test: { ...limits, name: 'crash', include: ['test/crash/**/*.test.ts'] } },
      { test: { ...limits, name: 'limits', include: ['test/limits/**/*.test.ts'], testTimeout: 600_000 } },
      { test: { ...limits, name: 'simulation', include: ['test/simulation/**/*.test.ts'] } },
      { test: { ...limits, name: 'real-github', include: ['test/github/**/*.test.ts'] } },
      {
        plugins: [textFiles],
        oxc: { jsx: { runtime: 'automatic' } },
        test: {
          ...limits,
          name: 'default',
          isolate: false,
          include: ['test/**/*.test.{ts,tsx}'],
          exclude: ['test/{real-agents,real-terminals,github,install,crash,limits,simulation}/**'],
        },
      },
      { test: { ...limits, name: 'real-agents', include: ['test/real-agents/**/*.test.ts'], fileParallelism: false } },
    ],
  },
});
