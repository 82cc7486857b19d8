// Start-up time is most of a short command. So the build is split by command, made CommonJS, which Node starts
// sooner than ES modules, and has V8's compiled code stored beside each file.
import { mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import v8 from 'node:v8';
import vm from 'node:vm';
import { build, transform } from 'esbuild';
import { libraryChanges } from './library-changes.js';
import { noticesFor } from './notices.js';

const PROGRAMS = {
  agentdeck: 'src/cli/main.ts',
  supervisor: 'src/supervisor/main.ts',
  'demo-agent': 'src/demo/agent.ts',
};

const { outputFiles, metafile } = await build({
  entryPoints: PROGRAMS,
  outdir: 'dist/chunks',
  write: false,
  metafile: true,
  bundle: true,
  splitting: true,
  minifySyntax: true,
  format: 'esm',
  platform: 'node',
  target: 'node20',
  // The one dependency that is installed with the package. All the others are in the bundle.
  external: ['node-pty'],
  loader: { '.md': 'text', '.example': 'text' },
  define: {
    // React's development build leaks memory on every frame.
    'process.env.NODE_ENV': '"production"',
    'import.meta.url': 'programUrl',
    // Ink's layout engine would load Node's whole HTTP client to read its own inlined code.
    fetch: 'undefined',
  },
  inject: ['build/lazy-segmenter.js'],
  plugins: [libraryChanges],
  logLevel: 'warning',
});

rmSync('dist', { recursive: true, force: true });
mkdirSync('dist/chunks', { recursive: true });
writeFileSync('dist/package.json', '{ "type": "commonjs" }\n');
writeFileSync('dist/THIRD-PARTY-LICENSES.txt', noticesFor(Object.keys(metafile.inputs)));
for (const program of Object.keys(PROGRAMS))
  writeFileSync(`dist/${program}.js`, readFileSync('build/launch.cjs'), { mode: 0o755 });

for (const file of outputFiles) {
  const { code } = await transform(file.text, {
    format: 'cjs',
    target: 'node20',
    minifyWhitespace: true,
    lineLimit: 200,
    supported: { 'dynamic-import': false },
  });
  const source = `(function (module, require, programUrl) {'use strict';${code}\n})`;
  writeFileSync(file.path, source);
  // Left to itself V8 compiles a function at its first call, and would store almost nothing.
  v8.setFlagsFromString('--no-lazy');
  const script = new vm.Script(source, { filename: path.basename(file.path) });
  v8.setFlagsFromString('--lazy');
  writeFileSync(`${file.path}.cache`, script.createCachedData());
}
