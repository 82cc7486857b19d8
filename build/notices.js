import { readdirSync, readFileSync } from 'node:fs';
import path from 'node:path';

/** The licences of the libraries that these source files belong to, which have to travel with the bundle. */
export function noticesFor(inputs) {
  const folders = new Set(inputs.flatMap((file) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(file)?.[0] ?? []));
  const notices = [...folders].map((folder) => {
    const { name, version, license, author } = JSON.parse(readFileSync(path.join(folder, 'package.json'), 'utf8'));
    const file = readdirSync(folder).find((each) => /^licen[sc]e/i.test(each));
    const text = file
      ? readFileSync(path.join(folder, file), 'utf8').trim()
      : `Copyright ${author?.name ?? author ?? `the authors of ${name}`}. Its package has no licence file.`;
    return `${name} ${version} (${license})\n\n${text}\n`;
  });
  return notices.sort().join(`\n${'-'.repeat(80)}\n\n`);
}
