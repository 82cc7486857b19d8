import { oneLine, shorten } from './printable.ts';

const URL_LOGIN = /(?<=:\/\/)[^\s/]{1,2000}@/g;
// A signed link carries its secret in the query.
const URL_QUERY = /(?<=\w)\?[\w-]{1,100}=[^\s"']*/g;
const GITHUB_TOKEN = /\b(gh[pousr]_|github_pat_)\w+/g;

/** What a program that uses the network said, fit for a message: one short line with no credentials in it. */
export function quotedError(text: string): string {
  return shorten(oneLine(text).replace(URL_LOGIN, '').replace(URL_QUERY, '').replace(GITHUB_TOKEN, '***'), 400);
}
