import { type FSWatcher, statSync, watch } from 'node:fs';
import path from 'node:path';
import { SETTINGS_FILE, userSettingsFile } from '../config/load.ts';
import { branchRef } from '../git/refs.ts';
import type { Desk } from './desk.ts';

/** An editor's save is several writes. */
const SETTLE_MS = 40;
const POLL_MS = 1000;

/** Calls back when the task file, its documents, the settings or the checked-out branch may have changed. */
export function watchProject(desk: Desk, listener: () => void): () => void {
  const { taskFile, root, home, commonDir } = desk.place;
  const fixed = [taskFile, path.join(root, SETTINGS_FILE), userSettingsFile(), path.join(commonDir, 'HEAD')];
  const documents = (alsoRead: readonly string[]): string[] => alsoRead.map((file) => path.resolve(home, file));
  return follow(
    desk,
    () => desk.proposed.taskFile.alsoRead,
    (alsoRead) => [...fixed, ...documents(alsoRead)],
    listener,
  );
}

/** Calls back when the base, whichever branch that is at the time, may have moved. */
export function watchBase(desk: Desk, listener: () => void): () => void {
  const files = (base: string | null): string[] =>
    base === null ? [] : [branchRef(base), 'packed-refs'].map((name) => path.join(desk.place.commonDir, name));
  return follow(desk, () => desk.ledger.session.base, files, listener);
}

/** Watches a set of files that depends on something which may itself change. */
function follow<Key>(desk: Desk, keyOf: () => Key, filesOf: (key: Key) => string[], listener: () => void): () => void {
  let key = keyOf();
  let stop = watchFiles(filesOf(key), listener);
  const update = (): void => {
    const before = key;
    key = keyOf();
    if (key === before || String(key) === String(before)) return;
    stop();
    stop = watchFiles(filesOf(key), listener);
    // A change may have fallen between the two.
    listener();
  };
  desk.on('change', update);
  return () => {
    desk.off('change', update);
    stop();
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

  // The folder, because editors and git replace the file with a new one. A folder of tasks may gain any file.
  const wanted = new Set(files);
  const folders = files.filter((file) => statSync(file, { throwIfNoEntry: false })?.isDirectory());
  for (const folder of new Set([...files.map((file) => path.dirname(file)), ...folders])) {
    const onEvent = (_: string, name: string | null): unknown =>
      (wanted.has(folder) || wanted.has(path.join(folder, name ?? ''))) && changed();
    try {
      watchers.push(watch(folder, onEvent).on('error', startPolling));
    } catch {
      // Either the system is out of watches, or the user simply has no settings folder.
      if (folder !== path.dirname(userSettingsFile())) startPolling();
    }
  }
  return () => {
    for (const watcher of watchers) watcher.close();
    clearTimeout(settle);
    clearInterval(poll);
  };
}
