import type { Range } from './diff.ts';
import { gitList } from './git.ts';

/** Lines added and removed in each changed file. A binary file counts for none. */
export async function changedLines(cwd: string, { from, to }: Range): Promise<Map<string, number>> {
  const entries = await gitList(cwd, [
    'diff-tree',
    '-r',
    '--numstat',
    '--ignore-submodules=none',
    '-z',
    from,
    to,
    '--',
  ]);
  return new Map(
    entries.map((entry) => {
      const [added, removed, ...name] = entry.split('\t');
      return [name.join('\t'), Number(added) + Number(removed) || 0];
    }),
  );
}

/** Those that .gitattributes marks `linguist-generated`. */
export async function generatedFiles(cwd: string, files: readonly string[]): Promise<string[]> {
  const fields = await gitList(cwd, ['check-attr', '-z', '--stdin', 'linguist-generated'], { input: files.join('\0') });
  return fields.filter((_, index) => index % 3 === 0 && ['set', 'true'].includes(fields[index + 2] ?? ''));
}
