// npm builds a package from a git URL by running `npm install` in a temporary clone. Under --global that inner call is
// global too: it leaves out the libraries that the build needs, and without --install-links it puts a link to the
// clone where the package belongs.
import { execFileSync } from 'node:child_process';
import { existsSync } from 'node:fs';

const { env } = process;
if (env._PACOTE_NO_PREPARE_ && env.npm_config_global === 'true' && env.npm_config_install_links !== 'true') {
  console.error('agentdeck: from a git URL, npm needs one more flag: npm install --global --install-links URL');
  process.exit(1);
}
if (!existsSync('node_modules/esbuild')) {
  const local = ['--global=false', '--location=project', '--prefix', process.cwd()];
  execFileSync(process.execPath, [env.npm_execpath, 'ci', ...local, '--include=dev', '--ignore-scripts'], {
    stdio: ['ignore', process.stderr, process.stderr],
  });
}
await import('./build.js');
