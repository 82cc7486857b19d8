import { identity } from './commits.ts';
import { git } from './git.ts';

export interface Tag {
  name: string;
  commit: string;
  /** The first line of its own message. Null unless it is annotated. */
  subject: string | null;
}

export function tagRef(name: string): string {
  return `refs/tags/${name}`;
}

/** With `within`, only those in that commit's history. */
export async function listTags(cwd: string, within: string | null = null): Promise<Tag[]> {
  const lines = await git(cwd, [
    'for-each-ref',
    '--format=%(refname:lstrip=2) %(objectname) %(*objectname) %(subject)',
    ...(within === null ? [] : [`--merged=${within}`]),
    'refs/tags',
  ]);
  return lines
    .split('\n')
    .filter(Boolean)
    .map((line) => {
      const [name = '', object = '', target, ...words] = line.split(' ');
      return { name, commit: target || object, subject: target ? words.join(' ') : null };
    });
}

/** Signed if the person's settings say so. Markdown headings in the message are not taken for comments. */
export async function annotateTag(
  cwd: string,
  { name, commit, message, replace }: { name: string; commit: string; message: string; replace: boolean },
): Promise<void> {
  await git(
    cwd,
    ['tag', '--annotate', '--cleanup=whitespace', '--file=-', ...(replace ? ['--force'] : []), '--', name, commit],
    {
      input: message,
      env: await identity(cwd),
    },
  );
}
