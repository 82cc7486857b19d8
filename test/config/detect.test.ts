import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { detectCommands } from '../../src/config/detect.ts';
import { sandbox } from '../support/project.ts';

function detectIn(files) {
  const { out } = sandbox();
  for (const [file, content] of Object.entries(files)) {
    fs.mkdirSync(path.dirname(path.join(out, file)), { recursive: true });
    fs.writeFileSync(path.join(out, file), typeof content === 'string' ? content : JSON.stringify(content));
  }
  return detectCommands(out);
}

test('an empty project has nothing', () => {
  expect(detectIn({})).toEqual({ checks: [], setup: [], gates: {}, standards: [] });
});

test('scripts come before Makefile targets and tools, and none that needs the network is taken', () => {
  const { gates } = detectIn({
    'package.json': { scripts: { build: 'vite build', security: 'pnpm audit' }, devDependencies: { typescript: '5' } },
    'pnpm-lock.yaml': '',
    'tsconfig.json': {},
    Makefile: 'coverage := 80\nbuild:\n\tcc a.c\nlint: build\n\tshellcheck *.sh\n',
  });
  expect(gates).toEqual({ build: ['pnpm run build'], types: ['pnpm exec tsc --noEmit'], lint: ['make lint'] });
});

test('a Python project has the tools that it configures', () => {
  const { gates } = detectIn({
    'pyproject.toml': 'dev = ["pytest-cov"]\n[tool.ruff.lint]\n',
    'uv.lock': 'version = 1',
  });
  expect(gates).toEqual({ lint: ['uv run ruff check .'], coverage: [expect.stringMatching(/^uv run pytest --cov/)] });
});

test('standards are documents, alone or in a folder', () => {
  const { standards } = detectIn({
    'CONTRIBUTING.md': '',
    'docs/standards/api.md': '',
    'docs/use.md': '',
    'style/a.css': '',
  });
  expect(standards).toEqual(['CONTRIBUTING.md', 'docs/standards/api.md']);
});
