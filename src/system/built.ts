import { fileURLToPath } from 'node:url';

/** Another entry point of the build. All of them lie in one folder. */
export function builtFile(name: 'supervisor.js' | 'demo-agent.js'): string {
  return fileURLToPath(new URL(name, import.meta.url));
}
