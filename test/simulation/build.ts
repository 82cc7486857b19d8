// Bundles the real supervisor with stand-ins for the machine, and runs seeds with it in a thread of its own.
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import { Worker } from 'node:worker_threads';
import { build } from 'esbuild';

const HERE = import.meta.dirname;
const SOURCE = path.resolve(HERE, '../../src');

/** All that is not the real thing, for the code in src/. */
const STAND_INS = {
  'node:fs': 'stand-ins/fs.ts',
  'node:fs/promises': 'stand-ins/fs.ts',
  'node:child_process': 'stand-ins/child-process.ts',
  'node:crypto': 'stand-ins/system.ts',
  'node:net': 'stand-ins/system.ts',
  'node:os': 'stand-ins/system.ts',
  'node:timers/promises': 'stand-ins/system.ts',
  'system/ports.ts': 'stand-ins/system.ts',
  'system/spawn-once.ts': 'stand-ins/child-process.ts',
  'system/processes.ts': 'world/processes.ts',
  'git/reports.ts': 'stand-ins/child-process.ts',
  'agents/session.ts': 'stand-ins/terminal.ts',
  'terminal/pty.ts': 'stand-ins/terminal.ts',
  'terminal/screen.ts': 'stand-ins/terminal.ts',
};

const REMEMBERED = {
  'config/consent.ts': 'withConsent',
  'config/load.ts': 'loadSettings',
  'supervisor/commands-view.ts': 'viewCommands',
  'tasks/task-file.ts': 'loadTaskFile',
  'text/yaml-source.ts': 'parseYaml',
};

/** `bug` is an edit of the source: the file, what it says, and what it is to say. */
export async function buildSimulation(bug = null) {
  const edits = Object.entries(REMEMBERED).map(([file, name]) => [
    file,
    `export function ${name}(`,
    `import { ${name} as wrap } from ${JSON.stringify(path.join(HERE, 'stand-ins/remembering.ts'))};
     export const ${name} = wrap(real);
     function real(`,
  ]);
  const { outputFiles } = await build({
    entryPoints: [path.join(HERE, 'seeds.ts')],
    ...{ bundle: true, write: false, platform: 'node', format: 'cjs', logLevel: 'error' },
    loader: { '.md': 'text', '.example': 'text' },
    external: ['execa'],
    plugins: [
      { name: 'stand-ins', setup: replaceMachine },
      { name: 'edits', setup: (bundler) => editSource(bundler, bug ? [bug, ...edits] : edits) },
    ],
  });
  return outputFiles[0].text;
}

/** Stops at the first seed that fails. */
export async function simulate(code, { first, count }) {
  const worker = new Worker(code, {
    eval: true,
    env: {},
    workerData: { first, count },
    resourceLimits: { maxYoungGenerationSizeMb: 96 },
  });
  const [result] = await once(worker, 'message');
  await worker.terminate();
  return result;
}

function replaceMachine(bundler) {
  bundler.onResolve({ filter: /^(node:|\.)/ }, ({ path: wanted, importer, resolveDir }) => {
    const name = wanted.startsWith('.') ? path.relative(SOURCE, path.join(resolveDir, wanted)) : wanted;
    return importer.startsWith(SOURCE) && name in STAND_INS ? { path: name, namespace: 'stand-in' } : null;
  });
  // It has every name of the real module, so a new import builds, and says what is lacking only if it is called.
  bundler.onLoad({ filter: /./, namespace: 'stand-in' }, ({ path: name }) => ({
    resolveDir: HERE,
    contents: `import * as given from './${STAND_INS[name]}';
      import { fail } from './world/life.ts';
      const lacking = (name) => () => fail('not simulated', name + ' of ${name}');
      ${name.startsWith('node:') ? 'export default given;' : ''}
      ${exportsOf(name)
        .map((each) => `export const ${each} = given.${each} ?? lacking('${each}');`)
        .join('\n')}`,
  }));
}

function exportsOf(name) {
  if (name.startsWith('node:')) return Object.keys(createRequire(import.meta.url)(name));
  return readFileSync(path.join(SOURCE, name), 'utf8').match(/(?<=^export (async )?(function|class|const) )\w+/gm);
}

function editSource(bundler, edits) {
  for (const [file, before, after] of edits)
    bundler.onLoad({ filter: new RegExp(`/src/${file}$`) }, (loaded) => {
      const parts = readFileSync(loaded.path, 'utf8').split(before);
      if (parts.length !== 2) throw new Error(`src/${file} does not say this exactly once: ${before}`);
      return { contents: parts.join(after), loader: 'ts' };
    });
}
