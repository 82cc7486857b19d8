import { Console } from 'node:console';
import { closeSync, createWriteStream, mkdirSync, writeFileSync, writeSync } from 'node:fs';
import path from 'node:path';
import { problemOf } from '../errors.ts';
import { runGitThrough } from '../git/git.ts';
import { findRepository } from '../git/repository.ts';
import { stateFolder, takeLock } from '../protocol/address.ts';
import type { Orders } from '../protocol/start.ts';
import { setOwnMark } from '../system/environment.ts';
import { killFamily, newMark } from '../system/family.ts';
import { StandingShells } from '../system/standing-shells.ts';
import { Desk } from './desk.ts';
import { Journal } from './journal.ts';
import { findPlace } from './place.ts';
import { loadProject } from './project.ts';
import { liveMarks, recover, standDown } from './recovery.ts';
import { Supervisor } from './supervisor.ts';

/** The client that started us reads this until it closes. */
const STARTER = 3;

async function main(orders: Orders): Promise<void> {
  const mark = newMark();
  setOwnMark(mark);
  runGitThrough((env) => new StandingShells(env));
  const repository = await findRepository(orders.folder);
  const folder = stateFolder(repository.commonDir);
  mkdirSync(folder, { recursive: true, mode: 0o700 });
  const publish = takeLock(folder);
  if (publish === null) return;

  const journal = new Journal(folder);
  logTo(path.join(folder, 'supervisor.log'), journal);
  await recover(journal, repository.commonDir, mark);
  if (orders.down) return standDown(journal, repository.commonDir);

  const place = await findPlace(repository, orders.folder, orders.taskFile, journal.ledger);
  const { session } = journal.ledger;
  if (session.taskFile !== place.taskFile)
    journal.write({ type: 'session', at: Date.now(), session: { ...session, taskFile: place.taskFile } });
  const supervisor = new Supervisor(
    new Desk(place, journal, await loadProject(place, journal.ledger, orders.bare || journal.ledger.side.size > 0)),
  );
  process.prependListener('uncaughtException', (error) => supervisor.giveUp(problemOf(error)));
  for (const signal of ['SIGTERM', 'SIGINT', 'SIGHUP']) process.on(signal, () => void supervisor.stop());
  publish(await supervisor.start());
}

/** After an error that nothing expected, the journal is the only state to trust: end the agents and leave it to the next start. */
function logTo(file: string, { ledger }: Journal): void {
  globalThis.console = new Console(createWriteStream(file, { flags: 'a', mode: 0o600 }).on('error', () => undefined));
  process.on('uncaughtException', (error) => {
    for (const mark of liveMarks(ledger)) killFamily(mark);
    try {
      writeFileSync(file, `${new Date().toISOString()} ${error.stack}\n`, { flag: 'a' });
    } finally {
      process.exit(1);
    }
  });
}

main(JSON.parse(process.argv[2] ?? '') as Orders).then(
  () => closeSync(STARTER),
  (error: unknown) => {
    writeSync(STARTER, JSON.stringify(problemOf(error)));
    process.exit(1);
  },
);
