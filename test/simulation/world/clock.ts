// Time passes only from one event to the next. Each event runs alone, with all the promises that it settles.
const nextTurn = globalThis.setImmediate;
const EPOCH = Date.UTC(2026, 0, 1);

/** Latest first. */
let events = [];
let now = 0;

export const elapsed = () => now;
export const settled = () => new Promise(nextTurn);

export function resetClock() {
  [events, now] = [[], 0];
}

/** An event with `onCrash` belongs to the supervisor, and gets that call in place of its own if the supervisor dies. */
export function after(ms, act, onCrash = null) {
  const event = { at: now + ms, act, onCrash };
  events.splice(events.findLastIndex(({ at }) => at > event.at) + 1, 0, event);
  return event;
}

export function cancel(event) {
  const place = events.indexOf(event);
  if (place >= 0) events.splice(place, 1);
}

export const pause = (ms) => new Promise((resolve) => after(ms, resolve));

export function runNextEvent() {
  const event = events.pop();
  now = event.at;
  event.act();
}

export function dropSupervisorEvents() {
  const dropped = events.filter(({ onCrash }) => onCrash);
  events = events.filter(({ onCrash }) => !onCrash);
  for (const { onCrash } of dropped.reverse()) onCrash();
  return dropped.length;
}

/** From here on, the timers and clocks of this thread are the supervisor's. */
export function takeOverTime() {
  const timer =
    (repeats) =>
    (act, ms, ...args) => {
      const handle = { unref: () => handle };
      const fire = () => {
        if (repeats) arm();
        act(...args);
      };
      const arm = () => {
        handle.event = after(Math.ceil(ms), fire, () => undefined);
      };
      arm();
      return handle;
    };
  const clear = (handle) => cancel(handle?.event);
  Object.assign(globalThis, {
    setTimeout: timer(false),
    setInterval: timer(true),
    setImmediate: (act) => timer(false)(act, 0),
    clearTimeout: clear,
    clearInterval: clear,
  });
  Date.now = () => EPOCH + now;
  performance.now = () => now;
}
