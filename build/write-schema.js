import { readFileSync, writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';
import { settingsJsonSchema } from './settings-schema.js';

const compiled = new URL('../node_modules/.cache/settings-schema.mjs', import.meta.url);
await build({
  entryPoints: ['src/config/schema.ts'],
  outfile: fileURLToPath(compiled),
  bundle: true,
  format: 'esm',
  packages: 'external',
});
const { settingsSchema } = await import(compiled);
const schema = settingsJsonSchema(settingsSchema, readFileSync('docs/settings.md', 'utf8'));
writeFileSync('agentdeck.schema.json', `${JSON.stringify(schema, null, 2)}\n`);
