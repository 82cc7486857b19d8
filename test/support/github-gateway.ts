import { findHub } from '../../src/github/hub.ts';
import { openPull } from '../../src/github/pulls.ts';
import { adoptEnvironment, withGitHub } from './github.ts';
import { project } from './project.ts';

/** A project on the mock, for calling the gateway directly. `github` is the mock, and `hub` the gateway's handle. */
export async function gateway() {
  const shop = project();
  const github = await withGitHub(shop);
  adoptEnvironment(shop.env);
  const hub = await findHub(shop.root, 'origin');
  const open = (branch, fields = {}) => {
    github.pushCommit(branch, { [`${branch}.txt`]: `${branch}\n` });
    return openPull(hub, { branch, base: 'main', title: branch, body: '', draft: false, ...fields });
  };
  return { shop, github, hub, open };
}
