import fc from 'fast-check';
import { expect, test } from 'vitest';
import { findEntry, NEW_CHANGELOG, withEntry } from '../../src/release/changelog.ts';
import { parseVersion } from '../../src/release/version.ts';

const version = parseVersion('v1.1.0');
const entry = {
  version,
  previous: 'v1.0.0',
  at: new Date(2027, 2, 5, 12).getTime(),
  sections: [{ title: 'New Features', items: ['A cart (#3)'] }],
};
const HEADING = '[v1.1.0] - March 05, 2027';
const PLAIN = `## ${HEADING}\n\n### New Features\n\n- A cart (#3)\n`;

test.each([
  ['a new file', NEW_CHANGELOG, `# Changelog\n\n${PLAIN}`],
  ['a preamble with no last newline', '# News\n\nWhat changed.', `# News\n\nWhat changed.\n\n${PLAIN}`],
  ['no title', '## 1.0.0\n\nFirst.\n', `${PLAIN}\n## 1.0.0\n\nFirst.\n`],
  [
    'an Unreleased section, and examples',
    '# Log\n\n```\n## [0.0.1]\n```\n<!--\n## [0.0.2]\n-->\n\n## [Unreleased]\n\n- Soon\n\n## [1.0.0] - 2026-01-01\n',
    `# Log\n\n\`\`\`\n## [0.0.1]\n\`\`\`\n<!--\n## [0.0.2]\n-->\n\n## [Unreleased]\n\n- Soon\n\n${PLAIN}\n## [1.0.0] - 2026-01-01\n`,
  ],
  [
    'only an Unreleased section',
    '# Log\n\n## Unreleased\n\n### Added\n\n- Soon\n\n[guide]: https://example.invalid\n',
    `# Log\n\n## Unreleased\n\n### Added\n\n- Soon\n\n${PLAIN}\n[guide]: https://example.invalid\n`,
  ],
  [
    'deeper headings, stars, marks and rules',
    '# Log\n\n---\n\n### v1.0.0\n\n#### ✨ New Features\n* One\n\n---\n\n### v0.9.0\n',
    `# Log\n\n---\n\n### ${HEADING}\n\n#### ✨ New Features\n* A cart (#3)\n\n---\n\n### v1.0.0\n\n#### ✨ New Features\n* One\n\n---\n\n### v0.9.0\n`,
  ],
  ['underlined headings', 'Log\n===\n\n1.0.0\n-----\n', `Log\n===\n\n${PLAIN}\n1.0.0\n-----\n`],
  [
    'links to comparisons',
    '## [1.0.0]\n\n[Unreleased]: https://example.invalid/compare/v1.0.0...HEAD\n[1.0.0]: https://example.invalid/releases/tag/v1.0.0\n',
    `${PLAIN}\n## [1.0.0]\n\n[Unreleased]: https://example.invalid/compare/v1.1.0...HEAD\n[v1.1.0]: https://example.invalid/compare/v1.0.0...v1.1.0\n[1.0.0]: https://example.invalid/releases/tag/v1.0.0\n`,
  ],
])('a changelog with %s keeps its style', (_, before, after) => {
  expect(withEntry(before, entry)).toBe(after);
  expect(withEntry(before.replaceAll('\n', '\r\n'), entry)).toBe(after.replaceAll('\n', '\r\n'));
  expect(findEntry(before, version)).toBeNull();
  expect(findEntry(after, version).notes).toMatch(/^#+ .*New Features\n+[-*] A cart \(#3\)$/);
});

test('whatever a changelog holds, one block is added and nothing else changes', () => {
  const lines = [
    '',
    '# Changelog',
    '## Unreleased',
    '## 1.0.0',
    '# 0.9.0 (2025-01-01)',
    '### Fixed',
    '* a',
    '---',
    'Words',
  ];
  fc.assert(
    fc.property(fc.array(fc.constantFrom(...lines)), (picked) => {
      const before = picked.join('\n');
      const after = withEntry(before, entry);
      const kept = [...before].findIndex((character, index) => after[index] !== character);
      expect(after.endsWith(kept === -1 ? '' : before.slice(kept))).toBe(true);
      expect(findEntry(after, version).notes).toContain('A cart (#3)');
    }),
  );
});
