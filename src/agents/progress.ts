const CLOCK =
  /\d+(?::\d\d)+(?:\.\d+)?(?:\s?[ap]m)?|\d+(?:\.\d+)?\s?(?:ms|s|secs?|seconds?|m|mins?|minutes?|h|hours?)(?![a-z])/gi;
/** Whatever a spinner is drawn with, it is not letters or digits. */
const NOT_WORDS = /[^\p{L}\p{N}]+/gu;
const MOST_REMEMBERED = 5000;

/** Tells new output from a spinner, a ticking clock or a loop: progress is a line that has not been seen before. */
export function progressDetector(): (screen: string) => boolean {
  const seen = new Set<string>();
  return (screen) => {
    const before = seen.size;
    for (const line of screen.split('\n')) seen.add(line.replace(CLOCK, '').replace(NOT_WORDS, ''));
    const progressed = seen.size > before;
    for (const oldest of seen) {
      if (seen.size <= MOST_REMEMBERED) break;
      seen.delete(oldest);
    }
    return progressed;
  };
}
