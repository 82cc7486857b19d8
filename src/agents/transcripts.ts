// The files in which CLIs keep their conversations, one JSON value to a line.
import { readdirSync } from 'node:fs';
import path from 'node:path';
import * as z from 'zod';
import { parseJson } from '../text/json.ts';
import { followRecords } from './json-lines.ts';

export interface Entry {
  file: string;
  value: unknown;
  /** Written by an earlier launch of the same conversation. */
  old: boolean;
}

const stampSchema = z.object({ timestamp: z.string() });

/** Follows every file that `list` names. Each call returns the entries that have not been returned yet. */
export function followTranscripts(list: () => readonly string[]): () => Entry[] {
  const launchedAt = Date.now();
  const followed = new Map<string, { next: () => string[]; old: boolean }>();
  return () =>
    list().flatMap((file) => {
      const transcript = followed.get(file) ?? { next: followRecords(file), old: true };
      followed.set(file, transcript);
      return transcript.next().map((line) => {
        const value = parseJson(line);
        const stamp = stampSchema.safeParse(value).data?.timestamp;
        // An entry with no time of its own goes with the one before it.
        if (stamp !== undefined) transcript.old = Date.parse(stamp) < launchedAt;
        return { file, value, old: transcript.old };
      });
    });
}

/** The transcripts in a folder and below it. */
export function transcriptsIn(folder: string): string[] {
  try {
    return readdirSync(folder, { recursive: true, encoding: 'utf8' })
      .filter((name) => name.endsWith('.jsonl'))
      .map((name) => path.join(folder, name));
  } catch {
    // The CLI has not made it yet.
    return [];
  }
}
