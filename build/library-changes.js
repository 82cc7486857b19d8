// Where the bundle differs from the libraries as published. None of it changes what they do.
import { readFileSync } from 'node:fs';
import path from 'node:path';

const STAND_INS = {
  // Loading it takes longer than starting Node, and most text never needs it.
  'string-width': 'src/text/width.ts',
  // It starts with a top-level await, which CommonJS cannot have.
  'yoga-layout': 'src/ui/screen/layout-engine.ts',
};

export const libraryChanges = {
  name: 'library-changes',
  setup(build) {
    for (const [name, file] of Object.entries(STAND_INS)) {
      const standIn = path.resolve(file);
      build.onResolve({ filter: new RegExp(`^${name}$`) }, ({ importer }) =>
        importer === standIn ? null : { path: standIn },
      );
    }
    // Ink paints into an object for each cell, which takes ten times as long as all the rest of a frame.
    build.onResolve({ filter: /^\.\/output\.js$/ }, ({ importer }) =>
      importer.includes('/ink/build/') ? { path: path.resolve('src/ui/screen/ink-output.ts') } : null,
    );
    // Wrapped as CommonJS, it is evaluated when it is first called.
    build.onLoad({ filter: /src\/text\/width\.ts$/ }, ({ path: file }) => ({
      loader: 'ts',
      contents: readFileSync(file, 'utf8').replace(
        "import stringWidth from 'string-width';",
        "const stringWidth = (text: string): number => require('string-width').default(text);",
      ),
    }));
    // It asks the environment at every token whether to log, which is slow in a long task file.
    build.onLoad({ filter: /yaml\/dist\/parse\/parser\.js$/ }, ({ path: file }) => ({
      contents: readFileSync(file, 'utf8').replace('node_process.env.LOG_TOKENS', 'false'),
    }));
    // Ink's other top-level awaits are for React's developer tools.
    build.onLoad({ filter: /ink\/build\/reconciler\.js$/ }, ({ path: file }) => ({
      contents: readFileSync(file, 'utf8').replaceAll('isDev()', 'false'),
    }));
  },
};
