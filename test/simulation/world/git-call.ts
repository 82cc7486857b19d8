// A command line of git, taken apart and run on the simulated repository.
import * as disk from './disk.ts';
import { READING } from './git-reading.ts';
import { WRITING } from './git-writing.ts';
import { fail } from './life.ts';
import { checkouts, GIT_DIR, lookUp, ROOT } from './repository.ts';

const TAKE_A_VALUE = ['-m', '-b', '-p', '--onto'];

class Refused extends Error {}

/** `run` gives the output of a command, which calls `refuse` to fail. */
export function gitCall([, , cwd, ...words], env = {}) {
  while (words[0].startsWith('-')) words.splice(0, words[0] === '-c' ? 2 : 1);
  const name = words.shift();
  const dashes = words.includes('--') ? words.indexOf('--') : words.length;
  const options = words.slice(0, dashes);
  const isValue = (_, at) => name !== 'read-tree' && TAKE_A_VALUE.includes(options[at - 1]);
  const refuse = (exitCode, stdout = '') => {
    throw Object.assign(new Refused(), { exitCode, stdout });
  };

  const perform = () => {
    const known = checkouts.get(cwd === GIT_DIR ? ROOT : cwd);
    if (!known || !disk.entryAt(`${known.folder}/.git`)) refuse(128, `fatal: cannot change to '${cwd}'`);
    const checkout = env.GIT_INDEX_FILE ? { ...known, index: env.GIT_INDEX_FILE } : known;
    const object = (revision) => lookUp(checkout, revision) ?? refuse(128, `fatal: bad revision '${revision}'`);
    const command = READING[name] ?? WRITING[name];
    if (!command) fail('not simulated', `git ${name}`);
    return command({
      checkout,
      object,
      refuse,
      tree: (revision) => object(revision).tree ?? object(revision),
      args: options.filter((word, at) => !word.startsWith('-') && !isValue(word, at)),
      paths: words.slice(dashes + 1).map((word) => word.replace(':(literal)', '')),
      has: (flag) => options.includes(flag),
      values: (flag) => options.filter((_, at) => options[at - 1] === flag),
      value: (flag) => options.find((word) => word.startsWith(`${flag}=`))?.slice(flag.length + 1),
    });
  };
  const result = (exitCode, stdout) => ({ exitCode, stdout: Buffer.from(stdout), stderr: '' });
  const run = () => {
    try {
      return result(0, perform() ?? '');
    } catch (error) {
      if (error instanceof Refused) return result(error.exitCode, error.stdout);
      fail('not simulated', `git ${name} ${words.join(' ')}: ${error.stack}`);
      throw error;
    }
  };
  return { run, writes: name in WRITING && options[0] !== 'list' && !env.GIT_INDEX_FILE };
}
