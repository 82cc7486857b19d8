import { once } from 'node:events';
import { PassThrough } from 'node:stream';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { onMessages, toLine } from '../../src/protocol/wire.ts';
import { damaged, seeded } from '../support/seeds.ts';

const messages = fc.array(fc.jsonValue({ stringUnit: 'binary', maxDepth: 2 }), { maxLength: 5 });
const PIECES = [...'\n\r{}[]",:\\\0', '\\u', '\ufeff', 'null', '"__proto__":'];

/** What a peer hears when the text arrives `size` bytes at a time, and whether it hung up. */
async function hear(text, size) {
  const socket = new PassThrough();
  const heard = [];
  onMessages(socket, (message) => heard.push(JSON.stringify(message)));
  const bytes = Buffer.from(text);
  for (let at = 0; at < bytes.length; at += size) socket.write(bytes.subarray(at, at + size));
  socket.end();
  await once(socket, 'close');
  return { heard, hungUp: !socket.readableEnded };
}

test('however the bytes are split, even inside a character, the same messages arrive', async () => {
  await fc.assert(
    fc.asyncProperty(messages, fc.integer({ min: 1, max: 40 }), async (sent, size) => {
      const heard = sent.map((message) => JSON.stringify(message));
      expect(await hear(sent.map(toLine).join(''), size)).toEqual({ heard, hungUp: false });
    }),
    seeded(300),
  );
});

test('what comes before a damaged line arrives, and nothing after it', async () => {
  const texts = messages.map((sent) => sent.map(toLine).join(''));
  await fc.assert(
    fc.asyncProperty(damaged(texts, PIECES), fc.integer({ min: 1, max: 40 }), async (text, size) => {
      const heard = [];
      let hungUp = false;
      try {
        for (const line of Buffer.from(text).toString().split('\n').slice(0, -1))
          heard.push(JSON.stringify(JSON.parse(line)));
      } catch {
        hungUp = true;
      }
      expect(await hear(text, size)).toEqual({ heard, hungUp });
    }),
    seeded(300),
  );
});
