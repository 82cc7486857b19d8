// How much agentdeck takes in. Each is well above what people bring, and docs/limits.md says what happens past it.
export const MB = 2 ** 20;

export const LIMITS = {
  /** A task file, a document that it names, or a settings file. */
  fileBytes: 10 * MB,
  fileLines: 500_000,
  tasks: 10_000,
  yamlDepth: 50,
  /** Keys, values and list items, with each alias written out. The parser needs about 1 kB for each. */
  yamlValues: 500_000,
  /** Anchors count too: for each alias, the library looks through all of both that come before it. */
  yamlAliases: 20_000,
  signalCharacters: 16_384,
  messageBytes: 64 * MB,
  diffBytes: 32 * MB,
  /** Of a longer log only the end is kept, as that is where a failure shows. */
  logBytes: MB,
  /** What one check or set-up command may print. */
  outputBytes: 512 * MB,
} as const;

export function megabytes(bytes: number): string {
  return `${bytes / MB} MB`;
}

/** As in "10,000", without the cost of loading a locale. */
export function thousands(number: number): string {
  return String(number).replace(/\B(?=(\d{3})+$)/g, ',');
}
