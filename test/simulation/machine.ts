// Starts the real supervisor on demand as a command does, talks to it through its protocol, and buries it.
import { EventEmitter } from 'node:events';
import { stateFolder } from '../../src/protocol/address.ts';
import { PROTOCOL_VERSION } from '../../src/protocol/messages.ts';
import { Desk } from '../../src/supervisor/desk.ts';
import { Journal } from '../../src/supervisor/journal.ts';
import { findPlace } from '../../src/supervisor/place.ts';
import { loadProject } from '../../src/supervisor/project.ts';
import { emptyLedger } from '../../src/supervisor/records.ts';
import { recover } from '../../src/supervisor/recovery.ts';
import { Supervisor } from '../../src/supervisor/supervisor.ts';
import { newMark } from '../../src/system/family.ts';
import { between, odds } from './world/chance.ts';
import { dropSupervisorEvents, pause, settled } from './world/clock.ts';
import * as disk from './world/disk.ts';
import { fail, life, news, tell } from './world/life.ts';
import { processes } from './world/processes.ts';
import { GIT_DIR, ROOT } from './world/repository.ts';

const FOLDER = stateFolder(GIT_DIR);
const JOURNAL = `${FOLDER}/journal.jsonl`;

/** `state` goes from absent through starting, serving and stopping to stopped, and a crash may skip any. */
export const machine = { state: 'absent', ledger: null, engine: null, crashed: false, clients: 0, deck: null };

export function resetMachine() {
  Object.assign(machine, { state: 'absent', ledger: emptyLedger(), crashed: false, clients: 0, deck: null });
  for (const folder of [FOLDER, '/tmp', '/bin', '/dev/fd/2']) disk.makeFolder(folder);
  for (const file of ['/bin/agent', '/dev/null']) disk.write(file, '');
}

/** As src/supervisor/main.ts does, less the lock. */
async function boot() {
  [machine.state, life.alive] = ['starting', true];
  tell('a supervisor starts');
  const journal = new Journal(FOLDER);
  const { ledger } = journal;
  checkReplay(ledger);
  Object.assign(machine, { ledger, lostPower: false });
  await recover(journal, GIT_DIR, newMark());
  const place = await findPlace({ commonDir: GIT_DIR, mainCheckout: ROOT, checkout: ROOT }, ROOT, null, ledger);
  if (ledger.session.taskFile !== place.taskFile)
    journal.write({ type: 'session', at: Date.now(), session: { ...ledger.session, taskFile: place.taskFile } });
  const desk = new Desk(place, journal, await loadProject(place, ledger));
  desk.on('happening', ({ task, text }) => tell(`${task}: ${text}`));
  desk.on('moved', (_, run) => news.emit('moved', run)).on('change', () => news.emit('change'));
  news.emit('recovered');
  const supervisor = new Supervisor(desk);
  news.once('closing', async () => {
    machine.state = 'stopping';
    // Once the call that closes the server has returned, this gives its promise.
    await null;
    await supervisor.stop();
    machine.state = 'stopped';
  });
  await supervisor.start();
  // With a deck open it stays, and so need not replay its journal for each command.
  if (odds(0.8)) machine.deck = connect();
  Object.assign(machine, { state: 'serving', engine: supervisor.engine, crashed: false });
}

/** The journal gives back all that the last supervisor knew. */
function checkReplay({ runs, requests }) {
  const brief = (all) =>
    JSON.stringify([...all.values()].map((run) => [run.state, run.step.kind, run.retries, run.tip]));
  const before = machine.ledger;
  if (!machine.lostPower && (brief(runs) !== brief(before.runs) || requests.size !== before.requests.size))
    fail('the journal', `it replays as ${brief(runs)}, and not ${brief(before.runs)}`);
}

/** Between events. */
export async function buryIfEnded() {
  const hasExited = life.alive && machine.state === 'stopped' && machine.clients === 0;
  if (machine.state === 'absent' || (life.alive && !hasExited)) return;
  life.alive = false;
  news.removeAllListeners('closing').emit('gone');
  do await settled();
  while (dropSupervisorEvents() > 0);
  Object.assign(machine, { state: 'absent', crashed: !hasExited, clients: 0, deck: null });
  if (hasExited) {
    tell('the supervisor exits');
    news.emit('exited');
  } else if (odds(0.25)) cutPower();
}

/** Every process ends, and the journal loses some of what was not synced, from any byte on. */
function cutPower() {
  for (const each of [...processes.values()]) each.exit(null);
  const journal = disk.entryAt(JOURNAL);
  if (!journal) return;
  const kept = between(Math.min(journal.synced, journal.text.length), journal.text.length);
  tell(`the power fails, and the journal loses ${journal.text.length - kept} bytes`);
  Object.assign(journal, { text: journal.text.slice(0, kept), synced: kept });
  machine.lostPower = true;
  news.emit('power-cut');
}

function connect() {
  const socket = Object.assign(new EventEmitter(), { setEncoding() {}, unref() {}, writableLength: 0 });
  socket.write = (line) => line.startsWith('{"type":"snapshot"') || socket.emit('message', JSON.parse(line));
  news.emit('connection', socket);
  return socket;
}

/** While a deck is open the supervisor stays, even with nothing to do. */
export function closeDeck() {
  machine.deck?.emit('close');
  machine.deck = null;
}

/** One command. Gives `{ result }`, `{ problem }`, or `{}` if the supervisor died first. Without a method it only calls by. */
export async function ask(method, params = {}) {
  do {
    await pause(between(1, 10));
    if (machine.state === 'absent') void boot();
  } while (machine.state !== 'serving' || !life.alive);

  const socket = connect();
  const lose = () => socket.emit('message', { id: 1 });
  const request = (method, params) =>
    new Promise((resolve) => {
      const onMessage = (message) => message.id === 1 && resolve(message);
      socket.removeAllListeners('message').on('message', onMessage);
      socket.emit('data', `${JSON.stringify({ id: 1, method, params })}\n`);
    });
  machine.clients++;
  news.once('gone', lose);
  let answer = await request('hello', { version: PROTOCOL_VERSION, taskFile: null });
  if (method && life.alive) {
    tell(`> ${method} ${JSON.stringify(params)}`);
    answer = await request(method, { ...params, consent: machine.engine.desk.commands.fingerprint });
    tell(`< ${method}: ${answer.problem?.message ?? JSON.stringify(answer.result)}`);
  }
  news.off('gone', lose);
  if (!life.alive) return {};
  machine.clients--;
  socket.emit('close');
  return answer;
}
