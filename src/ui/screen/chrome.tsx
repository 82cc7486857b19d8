import { PassThrough, Writable } from 'node:stream';
import { render } from 'ink';
import { App } from '../components/app.tsx';
import type { Store } from '../store.ts';

/** Has Ink draw off screen, and hands over each frame as lines. Returns a way to stop. */
export function renderChrome(
  store: Pick<Store, 'getState' | 'getInitialState' | 'subscribe'>,
  onFrame: (lines: string[]) => void,
): () => void {
  const stdout = new Writable({
    decodeStrings: false,
    write(frame: string, _, done): void {
      if (frame.includes('\n')) onFrame(frame.split('\n'));
      done();
    },
  });
  Object.defineProperty(stdout, 'columns', { get: () => store.getState().size.columns });
  // `debug` writes each frame whole and at once, with no cursor movement, and also when CI is set.
  const ink = render(<App store={store} />, {
    stdout: stdout as NodeJS.WriteStream,
    stdin: new PassThrough() as unknown as NodeJS.ReadStream,
    debug: true,
    patchConsole: false,
    exitOnCtrlC: false,
    isScreenReaderEnabled: false,
  });
  return () => ink.unmount();
}
