import { execa } from 'execa';
import type { Adapter } from '../agents/adapter.ts';
import { agentNames, defaultAgent, findAdapter } from '../agents/registry.ts';
import { loadSettings } from '../config/load.ts';
import type { Settings } from '../config/schema.ts';
import { problemOf } from '../errors.ts';
import { git } from '../git/git.ts';
import { checkHub, findHub, ghVersion } from '../github/hub.ts';
import { checkBase } from '../supervisor/project.ts';
import { findStackFaults } from '../supervisor/stack-faults.ts';
import { inheritedEnvironment } from '../system/environment.ts';
import { newMark } from '../system/family.ts';
import { findProgram } from '../system/files.ts';
import { loadTaskFile } from '../tasks/task-file.ts';
import { capabilities } from '../terminal/capabilities.ts';
import { count } from '../text/phrases.ts';
import { atLeast } from '../text/versions.ts';
import { type OnDisk, readFromDisk, readJournal } from './on-disk.ts';
import { folderOf, type Options } from './options.ts';
import { findSite } from './site.ts';

export interface Finding {
  name: string;
  result: 'ok' | 'warn' | 'fail';
  found: string;
  fix: string | null;
}

type Verdict = Omit<Finding, 'name'>;

const OLDEST_NODE = '20.5';
/** For `merge-tree --write-tree`. */
const OLDEST_GIT = '2.38';
const VERSION_TIMEOUT_MS = 30_000;

const ok = (found: string): Verdict => ({ result: 'ok', found, fix: null });
const warn = (found: string, fix: string): Verdict => ({ result: 'warn', found, fix });
const fail = (found: string, fix: string): Verdict => ({ result: 'fail', found, fix });

/** Looks at everything that a run depends on. One failure does not hide the next. */
export async function examine(options: Options): Promise<Finding[]> {
  const findings: Finding[] = [];
  const check = async (name: string, fix: string, look: () => Verdict | Promise<Verdict>): Promise<void> => {
    try {
      findings.push({ name, ...(await look()) });
    } catch (error) {
      const { message, hint } = problemOf(error);
      if (!findings.some(({ found }) => found === message)) findings.push({ name, ...fail(message, hint ?? fix) });
    }
  };

  await check('node', '', () =>
    atLeast(process.versions.node, OLDEST_NODE)
      ? ok(process.versions.node)
      : fail(process.versions.node, `install Node ${OLDEST_NODE} or later`),
  );
  await check('git', `install git ${OLDEST_GIT} or later`, async () => {
    const version = /\d[\d.]+/.exec(await git('/', ['version']))?.[0] ?? '';
    return atLeast(version, OLDEST_GIT) ? ok(version) : fail(version, `install git ${OLDEST_GIT} or later`);
  });
  await check('pty', 'install agentdeck again; node-pty needs Linux or macOS on x64 or arm64', tryPty);
  await check('terminal', '', lookAtTerminal);

  let root = folderOf(options);
  let taskAgents: (string | null)[] = [];
  let disk = null as OnDisk | null;
  await check('task file', 'correct the file', async () => {
    const { place } = await readJournal(await findSite(options));
    root = place.root;
    const { graph, warnings } = loadTaskFile(place.taskFile, place.taskFileName, place.home);
    taskAgents = [...graph.values()].filter(({ status }) => status !== 'done').map(({ agent }) => agent);
    return warnings.length > 0
      ? warn(warnings.join('; '), 'correct the lines that it names')
      : ok(`${place.taskFileName}, ${count(graph.size, 'task')}`);
  });
  let settings = null as Settings | null;
  await check('settings', 'correct the file', () => {
    ({ settings } = loadSettings(root));
    return settings.checks.length > 0
      ? ok(`checks: ${settings.checks.join('; ')}`)
      : warn('no checks, so merges are untested', 'set "checks" in agentdeck.yaml');
  });
  await check('repository', 'correct the file', async () => {
    disk = await readFromDisk(await findSite(options));
    return ok(`${disk.place.name}, merging into ${(await checkBase(disk.place, disk.project)).base}`);
  });
  if (settings === null) return findings;

  const known = settings;
  if (known.merge.mode === 'pr')
    await check('GitHub', 'see "gh auth status"', async () => {
      await checkHub(await findHub(root, known.merge.remote));
      return ok(`gh ${await ghVersion()}, with ${known.merge.remote}`);
    });
  for (const { task, fault } of disk ? await findStackFaults(root, disk.ledger, disk.project) : [])
    findings.push({
      name: `stack ${task}`,
      ...fail(fault, '"agentdeck doctor --repair" saves its branch, then restacks it'),
    });
  const main = known.agent ?? defaultAgent(known, root);
  if (main === null)
    findings.push({
      name: 'agent',
      ...fail('no agent found', `install one of ${agentNames(known).join(', ')}, or define your own in agentdeck.yaml`),
    });
  const named = [
    main,
    known.fallback_agent,
    ...Object.values(known.stages).map(({ agent }) => agent),
    ...taskAgents,
    ...Object.keys(known.agents),
  ];
  const mayRun = Boolean(options.yes || disk?.snapshot.commands.agreed);
  for (const name of new Set(named.filter((each) => typeof each === 'string'))) {
    await check(`agent ${name}`, 'install it again', () =>
      lookAtAgent(findAdapter(name, known), root, mayRun || !known.agents[name]?.command),
    );
  }
  const [wrapper] = known.wrap;
  if (wrapper !== undefined)
    await check('wrap', '', () =>
      findProgram(wrapper, root) ? ok(wrapper) : fail(`"${wrapper}" was not found`, 'install it, or remove "wrap"'),
    );
  return findings;
}

async function tryPty(): Promise<Verdict> {
  const [{ startInPty }, { Screen }] = await Promise.all([
    import('../terminal/pty.ts'),
    import('../terminal/screen.ts'),
  ]);
  const running = startInPty(new Screen({ columns: 80, rows: 24 }), {
    argv: ['/bin/sh', '-c', 'test -t 0'],
    cwd: '/',
    env: inheritedEnvironment(),
    mark: newMark(),
  });
  const code = await running.exited;
  await running.end();
  return code === 0
    ? ok('a program starts in a terminal of its own')
    : fail(`a test program exited with ${code}`, 'check that /dev/ptmx and /bin/sh can be used');
}

function lookAtTerminal(): Verdict {
  const { isTTY, columns, rows } = process.stdout;
  if (!isTTY) return warn('output is not a terminal', 'the deck needs one; commands such as "run" do not');
  const { depth, unicode } = capabilities(process.env);
  const found = `${process.env.TERM}, ${columns}×${rows}, ${{ 1: 'no', 4: 16, 8: 256, 24: 'all' }[depth]} colours, ${unicode ? 'UTF-8' : 'no UTF-8'}`;
  if (process.env.TERM === 'dumb') return fail(found, 'use a terminal that can move its cursor');
  if (columns < 80 || rows < 24) return warn(found, 'make the window at least 80×24');
  return unicode ? ok(found) : warn(found, 'set LANG to a UTF-8 locale, such as C.UTF-8, for borders and symbols');
}

/** A command that comes from the repository's settings is run only once the person has agreed to it. */
async function lookAtAgent(adapter: Adapter | null, root: string, mayRun: boolean): Promise<Verdict> {
  if (adapter === null) return fail('no agent of that name', 'define it under "agents:" in agentdeck.yaml');
  const [command = '', ...args] = adapter.command;
  const program = findProgram(command, root);
  if (program === null)
    return fail(`"${command}" was not found`, `install it, or correct agents.${adapter.name}.command`);
  // The person's own program may take --version for a prompt.
  if (adapter.testedVersion === null) return ok(program);
  if (!mayRun)
    return warn(`${program}, which the settings name, was not run`, 'pass --yes to have its version checked');
  const result = await execa(program, [...args, '--version'], {
    env: inheritedEnvironment(),
    extendEnv: false,
    stdin: 'ignore',
    timeout: VERSION_TIMEOUT_MS,
    reject: false,
  });
  const version = /\d+\.\d+\.\d+/.exec(result.stdout)?.[0];
  if (result.failed || version === undefined)
    return fail(`${program} --version failed`, 'run it yourself to see why, or install it again');
  const found = `${version} at ${program}`;
  return atLeast(version, adapter.testedVersion)
    ? ok(found)
    : warn(found, `upgrade it; agentdeck is tested with ${adapter.testedVersion}`);
}
