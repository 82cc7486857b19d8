import { expect, test } from 'vitest';
import { raiseFile } from '../../src/release/version-files.ts';
import { Draft } from '../../src/tasks/files.ts';

/** `@@` stands where the project's own version is. Every other version in these files is the same, as a trap. */
function raised(files, last = '1.0.0') {
  const draft = new Draft({
    read: (file) => (file in files ? Buffer.from(files[file].replaceAll('@@', '1.0.0')) : null),
    list: () => null,
  });
  const had = raiseFile(draft, Object.keys(files)[0], '1.1.0', last);
  return { had, texts: Object.keys(files).map((file) => draft.read(file).toString()) };
}

test.each([
  {
    'web/package.json':
      '\ufeff{\r\n\t"engines": {"version": "1.0.0"}, "tags": ["version", "1.0.0"],\r\n\t"version" : "@@"}',
    'web/package-lock.json':
      '{"version":"@@","packages":{"":{"version":"@@"},"node_modules/a":{"version":"1.0.0"}},"dependencies":{"a":{"version":"1.0.0"}}}',
  },
  {
    'Cargo.toml':
      '[dependencies.a]\nversion = "1.0.0"\n\n[package]\nname = "shop"\nrust-version = "1.0.0"\nversion = "@@" # ours\n',
    'Cargo.lock':
      'version = 3\n\n[[package]]\nname = "a"\nversion = "1.0.0"\nsource = "registry+x"\n\n[[package]]\nname = "shop"\nversion = "@@"\n',
  },
  {
    'Cargo.toml': '[workspace.package]\nversion = "@@"\n',
    'Cargo.lock':
      '[[package]]\nname = "a"\nversion = "1.0.0"\nsource = "git+x"\n\n[[package]]\nname = "core"\nversion = "@@"\n',
  },
  {
    'pyproject.toml':
      "[project]\nname = 'My_Shop'\ndescription = '''\nversion = '1.0.0'\n'''\nversion = '@@'\n[tool.a]\nversion = '1.0.0'\n",
    'uv.lock': '[[package]]\nname = "my-shop"\nversion = "@@"\nsource = { editable = "." }\n',
  },
  {
    'pom.xml':
      '<?xml?><project><parent><version>1.0.0</version></parent><!-- <a> --><b/><version>@@</version></project>',
  },
  { VERSION: 'v@@\n' },
  { 'shop.py': '# version: 1.0.0 was first\nAPI_VERSION = "1.0.0"\n__version__ = "@@"\n' },
  { 'main.go': 'const minVersion = "1.0.0"\nconst Version = "v@@"\n' },
  { 'lib.rs': 'pub const VERSION: &str = "@@";\nconst HOST: &str = "1.0.0.1";\nconst OLDEST: &str = "1.0.0";' },
  { 'Chart.yaml': 'version: @@\ndependencies:\n  - name: a\n    version: 1.0.0\n' },
  { 'README.md': 'Install shop-@@.tgz with npm 10.2.0.\n' },
])('only the own version changes in %j', (files) => {
  expect(raised(files)).toEqual({
    had: '1.0.0',
    texts: Object.values(files).map((text) => text.replaceAll('@@', '1.1.0')),
  });
});

test.each([
  { 'package.json': '{"dependencies": {"version": "1.0.0"}}' },
  { 'Cargo.toml': '[package]\nversion.workspace = true\n[dependencies.a]\nversion = "1.0.0"\n' },
  { 'a.js': 'const a = { version: "1.0.0" };\nconst b = { version: "1.0.0" };\n' },
  { 'a.js': 'const API_VERSION = "7.0.0";\n' },
])('no version can be told in %j', (files) => {
  expect(raised(files)).toEqual({ had: null, texts: Object.values(files) });
});
