import { isMap, isScalar, isSeq } from 'yaml';
import { inCaseOf } from '../../text/spelling.ts';
import type { YamlSource } from '../../text/yaml-source.ts';
import type { TaskStatus } from '../task.ts';
import { readStatus } from './state-words.ts';

export interface Style {
  keyFor(field: string): string;
  wordFor(status: TaskStatus): string;
}

/** How a file spells its keys and statuses. One that it has not used yet takes the letter case of those that it has. */
export function styleOf({ document }: YamlSource): Style {
  const list = document.get('tasks');
  const keys = new Map<unknown, string>();
  const words = new Map<TaskStatus | undefined, string>();
  for (const { key, value } of isSeq(list) ? list.items.filter(isMap).flatMap(({ items }) => items) : []) {
    if (!isScalar(key)) continue;
    if (key.source && !keys.has(key.value)) keys.set(key.value, key.source);
    const word = key.value === 'status' && isScalar(value) ? String(value.value).trim() : '';
    if (word !== '' && !words.has(readStatus(word))) words.set(readStatus(word), word);
  }
  const [firstWord = ''] = words.values();
  return {
    // "ID" is in capitals among keys of any case.
    keyFor: (field) => keys.get(field) ?? inCaseOf(keys.get('description') ?? keys.get('id') ?? '', field),
    wordFor: (status) => words.get(status) ?? inCaseOf(firstWord, status),
  };
}
