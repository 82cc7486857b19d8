import { Box, Text } from 'ink';
import type { ReactElement } from 'react';
import type { Rect } from '../layout.ts';
import { cut, type Line, lineWidth, padded, type Style } from '../spans.ts';

export function TextLine({ line }: { line: Line }): ReactElement {
  return (
    <Text wrap="truncate">
      {line.map(({ text, color, bold, dim, inverse }, index) => (
        // biome-ignore lint/suspicious/noArrayIndexKey: spans hold no state and have no identity but their place
        <Text key={index} color={color} bold={bold} dimColor={dim} inverse={inverse}>
          {text}
        </Text>
      ))}
    </Text>
  );
}

interface FrameProps {
  rect: Rect;
  style: Style;
  /** Drawn in heavy lines, so that focus shows without colour. */
  focused?: boolean;
  title: Line;
  foot?: Line;
  /** Without them the inside is left for the compositor. */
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
  lines,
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
  const rows = Array.from({ length: Math.max(0, rect.height - 2) }, (_, row) => row);
  const sides = <TextLine line={[{ ...style, text: rows.map(() => side).join('\n') }]} />;
  return (
    <Box
      position="absolute"
      marginLeft={rect.x}
      marginTop={rect.y}
      width={rect.width}
      height={rect.height}
      flexDirection="column"
    >
      <TextLine line={border(title, 0)} />
      <Box height={rows.length}>
        {sides}
        <Box width={width} flexDirection="column">
          {lines &&
            rows.map((row) => (
              <TextLine
                key={row}
                line={[{ text: padding }, ...padded(lines[row] ?? [], width - padding.length * 2), { text: padding }]}
              />
            ))}
        </Box>
        {sides}
      </Box>
      <TextLine line={border(foot, 2)} />
    </Box>
  );
}
