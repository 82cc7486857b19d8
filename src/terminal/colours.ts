/** Bits of colour that a terminal shows: none, 16 colours, 256, or all. */
export type ColourDepth = 1 | 4 | 8 | 24;

type Rgb = readonly [number, number, number];

const MODE = 0x3000000;
const MODE_16 = 0x1000000;
const MODE_RGB = 0x3000000;
const CUBE_LEVELS = [0, 95, 135, 175, 215, 255];
const BASIC = [
  0x000000, 0xcd0000, 0x00cd00, 0xcdcd00, 0x0000ee, 0xcd00cd, 0x00cdcd, 0xe5e5e5, 0x7f7f7f, 0xff0000, 0x00ff00,
  0xffff00, 0x5c5cff, 0xff00ff, 0x00ffff, 0xffffff,
];

export const FOREGROUND = 30;
export const BACKGROUND = 40;
export const UNDERLINE = 50;

/** SGR parameters, with a leading `;`, for one of xterm's packed colours, as near as the depth allows. */
export function colourParameters(packed: number, plane: number, depth: ColourDepth): string {
  const mode = packed & MODE;
  if (mode === 0 || depth === 1) return '';
  if (mode === MODE_RGB && depth === 24) return `;${plane + 8};2;${split(packed).join(';')}`;
  let index = mode === MODE_RGB ? nearestOf256(split(packed)) : packed & 0xff;
  if (depth > 4 && (mode !== MODE_16 || plane === UNDERLINE)) return `;${plane + 8};5;${index}`;
  if (plane === UNDERLINE) return '';
  if (index >= 16) index = nearest(paletteColour(index), BASIC.keys());
  return `;${index < 8 ? plane + index : plane + 52 + index}`;
}

function paletteColour(index: number): Rgb {
  if (index < 16) return split(BASIC[index] ?? 0);
  const grey = 8 + (index - 232) * 10;
  const level = (step: number): number => CUBE_LEVELS[Math.floor((index - 16) / step) % 6] ?? 0;
  return index >= 232 ? [grey, grey, grey] : [level(36), level(6), level(1)];
}

function split(packed: number): Rgb {
  return [(packed >> 16) & 0xff, (packed >> 8) & 0xff, packed & 0xff];
}

function nearestOf256(colour: Rgb): number {
  const [red = 0, green = 0, blue = 0] = colour.map((value) =>
    value < 48 ? 0 : value < 115 ? 1 : Math.floor((value - 35) / 40),
  );
  const grey = Math.max(0, Math.min(23, Math.round(((colour[0] + colour[1] + colour[2]) / 3 - 8) / 10)));
  return nearest(colour, [16 + 36 * red + 6 * green + blue, 232 + grey]);
}

function nearest([red, green, blue]: Rgb, indexes: Iterable<number>): number {
  const distance = (index: number): number => {
    const other = paletteColour(index);
    return (red - other[0]) ** 2 + (green - other[1]) ** 2 + (blue - other[2]) ** 2;
  };
  return [...indexes].reduce((best, index) => (distance(index) < distance(best) ? index : best));
}
