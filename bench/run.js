// `npm run bench` runs every measure; `npm run bench -- echo drain` runs those.
import { execFileSync } from 'node:child_process';
import { cpus } from 'node:os';
import { MEASURES } from './measures.js';

const names = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(MEASURES);
const unknown = names.find((name) => !Object.hasOwn(MEASURES, name));
if (unknown) throw new Error(`no measure "${unknown}"; there are ${Object.keys(MEASURES).join(', ')}`);

console.log(`${cpus().length} × ${cpus()[0].model}, Node ${process.versions.node}, ${execFileSync('tmux', ['-V'])}`);
console.log('| Measure | Ours | Reference | Ratio | At most | |\n|---|---|---|---|---|---|');
const figure = (value) => Number(value.toPrecision(3));
for (const name of names) {
  for (const { name: label, unit, ours, reference, most } of await MEASURES[name]()) {
    const met = most === null || ours / reference <= most;
    if (!met) process.exitCode = 1;
    console.log(
      `| ${label} | ${figure(ours)} ${unit} | ${figure(reference)} ${unit} | ${(ours / reference).toFixed(2)} | ${most === null ? '|' : `${figure(most)} | ${met ? 'met' : 'missed'}`} |`,
    );
  }
}
