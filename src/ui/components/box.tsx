import { Box, Text, Transform } from 'ink';
import type { ReactElement } from 'react';
import type { Rect } from '../layout.ts';
import { cut, type Line, lineWidth, padded, painted, type Style } from '../spans.ts';

/** Ink keeps every text that it has measured for ever, so what changes is passed as a transform of one that does not. */
export function Lines({ lines }: { lines: Line[] }): ReactElement {
  const rows = lines.map(painted);
  return (
    <Transform transform={(_, row) => rows[row] ?? ''}>
      <Text>{rows.map(() => '.').join('\n')}</Text>
    </Transform>
  );
}

interface FrameProps {
  rect: Rect;
  style: Style;
  /** Drawn in heavy lines, so that focus shows without colour. */
  focused?: boolean;
  title: Line;
  foot?: Line;
  lines?: Line[];
  padding?: string;
}

const LIGHT = { corners: '╭╮╰╯', edge: '─', side: '│' };
const HEAVY = { corners: '┏┓┗┛', edge: '━', side: '┃' };

/** A box with words in its top and bottom borders, at a fixed place. */
export function Frame({
  rect,
  style,
  focused = false,
  title,
  foot = [],
  lines = [],
  padding = ' ',
}: FrameProps): ReactElement {
  const { corners, edge, side } = focused ? HEAVY : LIGHT;
  const width = Math.max(0, rect.width - 2);
  const border = (words: Line, corner: number): Line => {
    const label = lineWidth(words) > 0 ? [{ text: ' ' }, ...cut(words, width - 2), { text: ' ' }] : [];
    return [
      { ...style, text: corners.charAt(corner) },
      ...padded(label, width, { ...style, text: edge }),
      { ...style, text: corners.charAt(corner + 1) },
    ];
  };
  const [wall, gap] = [{ ...style, text: side }, { text: padding }];
  const rows = Array.from({ length: Math.max(0, rect.height - 2) }, (_, row) => [
    wall,
    gap,
    ...padded(lines[row] ?? [], width - padding.length * 2),
    gap,
    wall,
  ]);
  return (
    <Box
      position="absolute"
      marginLeft={rect.x}
      marginTop={rect.y}
      width={rect.width}
      height={rect.height}
      flexDirection="column"
    >
      <Lines lines={[border(title, 0), ...rows, border(foot, 2)]} />
    </Box>
  );
}
