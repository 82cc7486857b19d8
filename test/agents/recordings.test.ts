import fs from 'node:fs';
import { gunzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { NO_EVIDENCE, readActivity } from '../../src/agents/activity.ts';
import { BUILT_IN } from '../../src/agents/registry.ts';
import { readSignal } from '../../src/pipeline/signal.ts';
import { Screen } from '../../src/terminal/screen.ts';

const FOLDER = new URL('../recordings/', import.meta.url);
const NAMES = fs.readdirSync(FOLDER).flatMap((file) => /^(.*)\.cast\.gz$/.exec(file)?.[1] ?? []);
/** A reading that lasts less than this is a screen caught half drawn. */
const SHORTEST_SECONDS = 0.1;

const TURN = ['working', 'idle'];
const TURN_WITH_PROMPT = ['working', 'needs-input', 'working', 'idle'];
const STORIES = { signal: TURN, markdown: TURN, permission: TURN_WITH_PROMPT, 'status-osc7501': TURN_WITH_PROMPT };

/** What we make of each frame, up to where the person quits, with no help from hooks. */
function replay(name) {
  const lines = gunzipSync(fs.readFileSync(new URL(`${name}.cast.gz`, FOLDER))).toString();
  const [{ width, height }, ...events] = lines
    .trimEnd()
    .split('\n')
    .map((line) => JSON.parse(line));
  const { rules } = BUILT_IN.find((adapter) => name.startsWith(`${adapter.name}-`));
  const screen = new Screen({ columns: width, rows: height });
  const frames = [];
  for (const [at, kind, data] of events) {
    if (kind === 'i' && /^\/(exit|quit)/.test(data)) break;
    if (kind !== 'o') continue;
    screen.write(data);
    const { status, title } = screen;
    const reading = readActivity({ status, title, screen: screen.text(), hook: null, quiet: false }, rules);
    frames.push({ at, reading, transcript: screen.transcript() });
  }
  return frames;
}

/** The activities that lasted, in order, from the first sign of work or of a dialog. */
function story(frames) {
  const changes = frames
    .filter(({ reading }) => reading.source !== NO_EVIDENCE)
    .filter(({ reading }, index, all) => reading.activity !== all[index - 1]?.reading.activity);
  const lasting = changes
    .filter(({ at }, index) => (changes[index + 1]?.at ?? Infinity) - at >= SHORTEST_SECONDS)
    .map(({ reading }) => reading.activity)
    .filter((activity, index, all) => activity !== all[index - 1]);
  return lasting[0] === 'idle' ? lasting.slice(1) : lasting;
}

test('every built-in agent has recordings of a turn and of a permission prompt', () => {
  for (const { name } of BUILT_IN)
    expect(NAMES).toEqual(expect.arrayContaining([`${name}-100x30-signal`, `${name}-100x30-permission`]));
});

test.for(NAMES)('%s reads as it happened, and its echoed prompt is never a signal', (name) => {
  const frames = replay(name);
  const kind = name.replace(/^\w+-\d+x\d+-/, '');
  if (kind === 'trust') expect(story(frames)).toEqual(['needs-input']);
  else {
    expect(story(frames)).toEqual(STORIES[kind]);
    expect(frames.some(({ transcript }) => transcript.includes('STATUS: PASS or FAIL'))).toBe(true);
  }

  const answered = frames.findIndex(({ transcript }) => transcript.includes('I added the cart'));
  for (const { transcript } of answered < 0 ? frames : frames.slice(0, answered)) {
    // The prompt may be the last thing drawn, so the screen is also read as if it ended with the template.
    const toTemplate = /^.*NEXT:[^\n]*/s.exec(transcript)?.[0] ?? '';
    for (const text of [transcript, toTemplate])
      expect(readSignal(text, { stage: 'implement', task: 'add-cart' })).toBeNull();
  }
});
