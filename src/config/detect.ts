import { existsSync, readdirSync, statSync } from 'node:fs';
import path from 'node:path';
import * as z from 'zod';
import { readIfExists } from '../system/files.ts';
import { detectGates, type Gates } from './detect-gates.ts';

export interface DetectedCommands {
  checks: string[];
  setup: string[];
  gates: Gates;
  standards: string[];
}

const NODE_LOCKFILES = [
  { file: 'pnpm-lock.yaml', tool: 'pnpm', install: 'pnpm install --frozen-lockfile' },
  { file: 'yarn.lock', tool: 'yarn', install: 'yarn install --frozen-lockfile' },
  { file: 'bun.lock', tool: 'bun run', install: 'bun install --frozen-lockfile' },
  { file: 'package-lock.json', tool: 'npm', install: 'npm ci' },
];
const NO_LOCKFILE = { tool: 'npm', install: 'npm install --no-package-lock' };

/** The first file that exists, and has the pattern if one is given, names the check. */
const OTHER_PROJECTS = [
  { file: 'Cargo.toml', check: 'cargo test' },
  { file: 'go.mod', check: 'go test ./...' },
  { file: 'uv.lock', has: /^name = "pytest"/m, check: 'uv run pytest' },
  { file: 'pytest.ini', check: 'pytest' },
  { file: 'pyproject.toml', has: /pytest/, check: 'pytest' },
  { file: 'gradlew', check: './gradlew test' },
  { file: 'pom.xml', check: 'mvn -B test' },
  { file: 'mix.exs', check: 'mix test' },
  { file: 'Makefile', has: /^test *:/m, check: 'make test' },
];

const STANDARDS_FOLDERS = ['.', 'docs', '.github'];
const STANDARDS =
  /^(?:(?:cod(?:e|ing)[_-])?(?:standards|conventions|style(?:[_-]?guide)?)(?:\.md)?|contributing\.md)$/i;

const entries = z.record(z.string(), z.unknown()).catch({});
const manifestSchema = z.object({ scripts: entries, dependencies: entries, devDependencies: entries });

/** What the project's own files say about testing it and getting a new worktree ready. */
export function detectCommands(root: string): DetectedCommands {
  const read = (file: string): string | undefined => readIfExists(path.join(root, file))?.toString();
  const { scripts, dependencies, devDependencies } = parseManifest(read('package.json'));
  const { tool, install } = NODE_LOCKFILES.find(({ file }) => existsSync(path.join(root, file))) ?? NO_LOCKFILE;
  const packages = Object.keys({ ...dependencies, ...devDependencies });
  const setup = packages.length > 0 ? [install] : [];
  const rest = { setup, gates: detectGates(root, { tool, scripts, packages }), standards: findStandards(root) };
  // `npm init` writes a test script that only fails.
  if (typeof scripts.test === 'string' && !scripts.test.includes('no test specified'))
    return { checks: [`${tool} test`], ...rest };

  const project = OTHER_PROJECTS.find(({ file, has }) =>
    has ? has.test(read(file) ?? '') : existsSync(path.join(root, file)),
  );
  return { checks: project ? [project.check] : [], ...rest };
}

/** Documents, and a folder of them such as docs/standards. */
function findStandards(root: string): string[] {
  const list = (folder: string): string[] =>
    existsSync(path.join(root, folder)) && statSync(path.join(root, folder)).isDirectory()
      ? readdirSync(path.join(root, folder)).map((name) => path.join(folder, name))
      : [];
  return STANDARDS_FOLDERS.flatMap(list)
    .filter((file) => STANDARDS.test(path.basename(file)))
    .flatMap((file) => [file, ...list(file)])
    .filter((file) => /\.md$/i.test(file))
    .sort();
}

function parseManifest(text = '{}'): z.infer<typeof manifestSchema> {
  try {
    return manifestSchema.parse(JSON.parse(text.trim()));
  } catch {
    return manifestSchema.parse({});
  }
}
