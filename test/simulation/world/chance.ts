// The one source of randomness, so that a seed decides everything.
let state = 0;

export function seedChance(seed) {
  state = Math.imul(seed, 0x9e3779b1);
}

/** From 0 up to 1, by Mulberry32. */
function fraction() {
  state = (state + 0x6d2b79f5) | 0;
  let mixed = Math.imul(state ^ (state >>> 15), state | 1);
  mixed ^= mixed + Math.imul(mixed ^ (mixed >>> 7), mixed | 61);
  return ((mixed ^ (mixed >>> 14)) >>> 0) / 2 ** 32;
}

export const odds = (probability) => fraction() < probability;
export const between = (least, most) => least + Math.floor(fraction() * (most - least + 1));
export const oneOf = (choices) => choices[between(0, choices.length - 1)];

/** One of the keys, each as likely as its value says. */
export function weighted(weights) {
  let left = fraction() * Object.values(weights).reduce((sum, weight) => sum + weight);
  return Object.keys(weights).find((key) => {
    left -= weights[key];
    return left < 0;
  });
}

/** Mostly short and now and then long, so that anything can overtake anything else. */
export const latency = () => (odds(0.02) ? between(20, 300) : between(1, 4));
