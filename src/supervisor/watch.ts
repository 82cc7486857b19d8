import { type FSWatcher, statSync, watch } from 'node:fs';
import path from 'node:path';
import { SETTINGS_FILE, userSettingsFile } from '../config/load.ts';
import { branchRef } from '../git/refs.ts';
import type { Desk } from './desk.ts';
import type { Place } from './place.ts';

/** An editor's save is several writes. */
const SETTLE_MS = 40;
const POLL_MS = 1000;

/** Calls back when the task file, the settings or the checked-out branch may have changed. */
export function watchProject({ taskFile, root, commonDir }: Place, listener: () => void): () => void {
  return watchFiles(
    [taskFile, path.join(root, SETTINGS_FILE), userSettingsFile(), path.join(commonDir, 'HEAD')],
    listener,
  );
}

/** Calls back when the base, whichever branch that is at the time, may have moved. */
export function watchBase(desk: Desk, listener: () => void): () => void {
  let watched = { base: null as string | null, stop: (): void => undefined };
  const follow = (): void => {
    const { base } = desk.ledger.session;
    if (base === null || base === watched.base) return;
    watched.stop();
    watched = {
      base,
      stop: watchFiles(
        [branchRef(base), 'packed-refs'].map((name) => path.join(desk.place.commonDir, name)),
        listener,
      ),
    };
  };
  follow();
  desk.on('change', follow);
  return () => {
    desk.off('change', follow);
    watched.stop();
  };
}

function watchFiles(files: readonly string[], listener: () => void): () => void {
  const watchers: FSWatcher[] = [];
  let settle: NodeJS.Timeout | undefined;
  let poll: NodeJS.Timeout | undefined;
  const changed = (): void => {
    clearTimeout(settle);
    settle = setTimeout(listener, SETTLE_MS);
  };
  const startPolling = (): void => {
    const stamp = (): string => files.map((file) => statSync(file, { throwIfNoEntry: false })?.ctimeMs).join();
    let last = stamp();
    poll ??= setInterval(() => {
      if (last !== stamp()) changed();
      last = stamp();
    }, POLL_MS);
  };

  for (const file of files) {
    try {
      // The folder, because editors and git replace the file with a new one.
      watchers.push(
        watch(path.dirname(file), (_, name) => name === path.basename(file) && changed()).on('error', startPolling),
      );
    } catch {
      // Either the system is out of watches, or the user simply has no settings folder.
      if (file !== userSettingsFile()) startPolling();
    }
  }
  return () => {
    for (const watcher of watchers) watcher.close();
    clearTimeout(settle);
    clearInterval(poll);
  };
}
