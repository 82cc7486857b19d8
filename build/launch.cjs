#!/usr/bin/env node
// Each program in dist/ is a copy of this file, and runs the chunk that has its name.
const { readFileSync } = require('node:fs');
const { basename, join } = require('node:path');
const { pathToFileURL } = require('node:url');
const { Script } = require('node:vm');

const modules = new Map();
const programUrl = pathToFileURL(__filename).href;

function load(name) {
  if (!name.startsWith('./')) return require(name);
  if (!modules.has(name)) {
    const filename = join(__dirname, 'chunks', name);
    modules.set(name, { exports: {} });
    // V8 ignores a cache that another version of it made, and compiles the source as usual.
    const script = new Script(readFileSync(filename, 'utf8'), {
      filename,
      cachedData: readFileSync(`${filename}.cache`),
    });
    script.runInThisContext()(modules.get(name), load, programUrl);
  }
  return modules.get(name).exports;
}

load(`./${basename(__filename)}`);
