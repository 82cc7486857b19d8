// The commands for the checks of `gated` and for coverage, as far as the project's own files show that it has them.
import path from 'node:path';
import { readPart } from '../system/files.ts';
import type { Gate } from './schema.ts';

export type Gates = Partial<Record<Gate, string[]>>;

interface NodeProject {
  tool: string;
  scripts: Record<string, unknown>;
  packages: readonly string[];
}

type Found = [gate: Gate, command: string];
type Read = (file: string) => string;

const LONGEST_FILE = 256 * 1024;
/** What a script or a Makefile's target is called, best first. */
const NAMES: [Gate, string[]][] = [
  ['build', ['build', 'compile']],
  ['types', ['typecheck', 'type-check', 'check-types', 'check:types', 'test:types', 'types', 'tsc', 'mypy']],
  ['lint', ['lint:check', 'lint']],
  ['security', ['security', 'security:check', 'lint:security']],
  ['coverage', ['coverage', 'test:coverage', 'test:cov', 'cov']],
];
const UNFIT = /audit|snyk|govulncheck|osv-scanner|trivy|safety |codecov|coveralls|curl |docker |--watch(?!\w*=false)/;
const PYTHON_SETTINGS = ['pyproject.toml', 'setup.cfg', 'tox.ini', 'requirements-dev.txt', 'requirements.txt'];

/** For each gate, what the project has named itself, or else what its tools offer. `tests` is left to `checks`. */
export function detectGates(root: string, node: NodeProject): Gates {
  const read: Read = (file) => readPart(path.join(root, file), 0, LONGEST_FILE).toString();
  const rules = new Map(
    read('Makefile')
      .split(/\n(?=[^\t\n#])/)
      .map((rule) => [/^[\w-]+(?= *:(?!:?=))/.exec(rule)?.[0], rule]),
  );
  const named = (bodyOf: (name: string) => unknown, runner: string): Found[] =>
    NAMES.flatMap(([gate, names]) => {
      const name = names.find((each) => typeof bodyOf(each) === 'string' && !UNFIT.test(String(bodyOf(each))));
      return name ? [[gate, `${runner} ${name}`]] : [];
    });
  const gates: Gates = {};
  for (const source of [
    named((name) => node.scripts[name], node.tool.endsWith(' run') ? node.tool : `${node.tool} run`),
    named((name) => rules.get(name), 'make'),
    [...nodeTools(node, read), ...rustTools(read), ...goTools(read), ...pythonTools(read)],
  ]) {
    const open = source.filter(([gate]) => !gates[gate]);
    for (const [gate, command] of open) gates[gate] = [...(gates[gate] ?? []), command];
  }
  return gates;
}

function when(condition: unknown, ...found: Found): Found[] {
  return condition ? [found] : [];
}

function nodeTools({ tool, scripts, packages }: NodeProject, read: Read): Found[] {
  const exec = tool === 'npm' ? 'npx --no-install' : tool === 'pnpm' ? 'pnpm exec' : tool;
  const test = String(scripts.test);
  const tsconfig = read('tsconfig.json');
  // One that only refers to others passes without checking a file.
  const checksTypes = packages.includes('typescript') && tsconfig !== '' && !tsconfig.includes('"references"');
  const lcov = '--experimental-test-coverage --test-reporter=lcov --test-reporter-destination=.agentdeck/lcov.info';
  const isPlain = (runner: string): boolean => `${test} `.startsWith(`${runner} `) && !/[;&|]|reporter/.test(test);
  return [
    ...when(checksTypes, 'types', `${exec} tsc --noEmit`),
    ...when(
      isPlain('node --test'),
      'coverage',
      test.replace('--test', `--test ${lcov} --test-reporter=spec --test-reporter-destination=stdout`),
    ),
    ...when(isPlain('jest'), 'coverage', `${exec} ${test} --coverage --coverageReporters=lcovonly`),
    ...when(
      isPlain('vitest') && packages.some((name) => name.startsWith('@vitest/coverage-')),
      'coverage',
      `${exec} ${test} --run --coverage.enabled --coverage.reporter=lcovonly`,
    ),
  ];
}

function rustTools(read: Read): Found[] {
  const manifest = read('Cargo.toml');
  if (manifest === '') return [];
  const usesClippy = manifest.includes('lints.clippy') || read('clippy.toml') || read('.clippy.toml');
  return [
    ['build', 'cargo build'],
    ['types', 'cargo check --all-targets'],
    ...when(usesClippy, 'lint', 'cargo clippy'),
  ];
}

function goTools(read: Read): Found[] {
  if (read('go.mod') === '') return [];
  const hasLinter = ['yml', 'yaml', 'toml'].some((ending) => read(`.golangci.${ending}`));
  return [
    ['build', 'go build -o /dev/null ./...'],
    ['lint', hasLinter ? 'golangci-lint run' : 'go vet ./...'],
  ];
}

function pythonTools(read: Read): Found[] {
  const settings = PYTHON_SETTINGS.map(read).join('\n');
  const run = read('uv.lock') ? 'uv run ' : settings.includes('[tool.poetry') ? 'poetry run ' : '';
  const uses = (tool: string, ...files: string[]): boolean =>
    settings.includes(`[tool.${tool}`) || settings.includes(`[${tool}]`) || files.some(read);
  return [
    ...when(uses('mypy', 'mypy.ini', '.mypy.ini'), 'types', `${run}mypy .`),
    ...when(uses('pyright', 'pyrightconfig.json'), 'types', `${run}pyright`),
    ...when(uses('ruff', 'ruff.toml', '.ruff.toml'), 'lint', `${run}ruff check .`),
    ...when(uses('flake8', '.flake8'), 'lint', `${run}flake8`),
    ...when(settings.includes('[tool.bandit'), 'security', `${run}bandit -q -c pyproject.toml -r .`),
    ...when(settings.includes('pytest-cov'), 'coverage', `${run}pytest --cov --cov-report=xml:.agentdeck/coverage.xml`),
  ];
}
