// Hooks report by appending to a file of their own launch. An agent is never handed the supervisor's socket.
import { writeFileSync } from 'node:fs';
import path from 'node:path';
import { parseJson } from '../text/json.ts';
import { shellWord } from '../text/printable.ts';
import { followRecords } from './json-lines.ts';

/** JSON cannot hold this character unescaped, so it can end a payload of several lines. */
const RECORD_END = '\x1e';

export interface Hook {
  program: string;
  log: string;
  newCalls(): { name: string; payload: unknown }[];
}

/** A shell script, as it starts in a millisecond and runs in any sandbox. */
export function createHook(folder: string): Hook {
  const [program, log] = [path.join(folder, 'hook'), path.join(folder, 'hook.log')];
  writeFileSync(log, '', { mode: 0o600 });
  writeFileSync(program, `#!/bin/sh\nprintf '%s %s\\036' "$1" "\${2-$(cat)}" >> ${shellWord(log)}\n`, { mode: 0o700 });
  const records = followRecords(log, { separator: RECORD_END });
  return {
    program,
    log,
    newCalls: () =>
      records().map((record) => ({
        name: record.slice(0, record.indexOf(' ')),
        payload: parseJson(record.slice(record.indexOf(' '))),
      })),
  };
}
