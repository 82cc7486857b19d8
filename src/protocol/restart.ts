import { setTimeout as sleep } from 'node:timers/promises';
import { EXIT, refusal, UserError } from '../errors.ts';
import { sendSignal } from '../system/processes.ts';
import { type Address, findSupervisor } from './address.ts';
import { PROTOCOL_VERSION } from './messages.ts';

const EXIT_POLL_MS = 10;
/** One that takes longer to end its agents hangs. Its successor clears up after it. */
const PATIENCE_MS = 30_000;

export const RESTART_IS_SAFE = 'all work is kept, and each stage that is cut off runs again with no retry spent';

/** The running supervisor was started before an upgrade. */
export class OlderSupervisor extends UserError {
  readonly pid: number;

  constructor({ pid }: Address) {
    super({
      message: `the running supervisor (pid ${pid}) is of an older agentdeck`,
      hint: `"agentdeck restart" replaces it, and so does --yes: ${RESTART_IS_SAFE}`,
      exitCode: EXIT.badInput,
    });
    this.pid = pid;
  }
}

/** Its journal may be newer than we can read, so it is neither spoken to nor ended. */
export function refuseNewer({ pid, protocol }: Address): void {
  if (protocol > PROTOCOL_VERSION)
    throw refusal(`the running supervisor (pid ${pid}) is of a newer agentdeck`, 'upgrade this one, or use that one');
}

/** Every version takes SIGTERM to mean: end the agents, keep the requests, and exit. Returns whether one ran. */
export async function endSupervisor(stateFolder: string): Promise<boolean> {
  const address = findSupervisor(stateFolder);
  if (address === null) return false;
  refuseNewer(address);
  const send = (signal: NodeJS.Signals): void => {
    if (findSupervisor(stateFolder)?.pid === address.pid) sendSignal(address.pid, signal);
  };
  send('SIGTERM');
  const patience = setTimeout(() => send('SIGKILL'), PATIENCE_MS);
  await untilGone(stateFolder, address.pid);
  clearTimeout(patience);
  return true;
}

export async function untilGone(stateFolder: string, pid: number | undefined): Promise<void> {
  while (pid !== undefined && findSupervisor(stateFolder)?.pid === pid) await sleep(EXIT_POLL_MS);
}
