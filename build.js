import { chmodSync, rmSync } from 'node:fs';
import { build } from 'esbuild';

rmSync('dist', { recursive: true, force: true });

// Bundled, because importing the same libraries file by file takes seven times as long as starting Node.
await build({
  entryPoints: {
    agentdeck: 'src/cli/main.ts',
    supervisor: 'src/supervisor/main.ts',
    'demo-agent': 'src/demo/agent.ts',
  },
  outdir: 'dist',
  bundle: true,
  splitting: true,
  minify: true,
  sourcemap: 'linked',
  sourcesContent: false,
  format: 'esm',
  platform: 'node',
  target: 'node20',
  external: ['node-pty', 'react-devtools-core'],
  loader: { '.md': 'text', '.example': 'text' },
  // React's development build leaks memory on every frame.
  define: { 'process.env.NODE_ENV': '"production"' },
  // CommonJS libraries in the bundle call require() for Node's own modules.
  banner: {
    js: "import { createRequire as __require } from 'node:module'; const require = __require(import.meta.url);",
  },
  logLevel: 'warning',
});

chmodSync('dist/agentdeck.js', 0o755);
