import { type SimpleGit, simpleGit } from 'simple-git';
import { inheritedEnvironment } from '../system/environment.ts';

/** For reports that simple-git parses for us. */
export function gitReports(cwd: string): SimpleGit {
  // simple-git drops git's variables unless they are listed, and the person's own config may be among them.
  const allowEnvironment = Object.keys(inheritedEnvironment()).filter((name) => name.startsWith('GIT_CONFIG'));
  return simpleGit({
    baseDir: cwd,
    binary: ['git', '--no-optional-locks'],
    config: ['core.quotePath=false'],
    allowEnvironment,
  });
}
