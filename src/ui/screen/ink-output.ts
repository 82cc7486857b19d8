import sliceAnsi from 'slice-ansi';
import widthOf from '../../text/width.ts';

interface Piece {
  x: number;
  end: number;
  text: string;
}

/** The build gives Ink this in place of its own Output: the same frame, put together from runs of text and not from cells. */
export default class Output {
  readonly #rows: Piece[][];

  constructor({ height }: { height: number }) {
    this.#rows = Array.from({ length: height }, () => []);
  }

  write(
    x: number,
    y: number,
    text: string,
    { transformers }: { transformers: ((line: string, index: number) => string)[] },
  ): void {
    for (const [index, plain] of text.split('\n').entries()) {
      const row = this.#rows[y + index];
      if (!row) continue;
      const line = transformers.reduce((each, transform) => transform(each, index), plain);
      const end = x + widthOf(line);
      this.#rows[y + index] = [...row.flatMap((piece) => uncovered(piece, x, end)), { x, end, text: line }];
    }
  }

  get(): { output: string; height: number } {
    const lines = this.#rows.map((row) =>
      row
        .sort((a, b) => a.x - b.x)
        .map(({ x, text }, index) => ' '.repeat(x - (row[index - 1]?.end ?? 0)) + text)
        .join('')
        .trimEnd(),
    );
    return { output: lines.join('\n'), height: lines.length };
  }
}

function uncovered(piece: Piece, from: number, to: number): Piece[] {
  if (piece.end <= from || piece.x >= to) return [piece];
  const part = (x: number, end: number): Piece[] =>
    x < end ? [{ x, end, text: sliceAnsi(piece.text, x - piece.x, end - piece.x) }] : [];
  return [...part(piece.x, from), ...part(to, piece.end)];
}
