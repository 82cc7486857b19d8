import fc from 'fast-check';
import { expect, test } from 'vitest';
import { layoutOf } from '../../src/ui/layout.ts';
import { createDeckStore } from '../../src/ui/store.ts';
import { aSnapshot, aView } from '../support/models.ts';

const stateOf = (panes, columns, rows, more) => ({
  ...createDeckStore(aSnapshot(Array.from({ length: panes }, (_, index) => aView(`t${index}`, { run: {} }))), {
    columns,
    rows,
  }).getState(),
  ...more,
});

test('in every layout and size, the selected pane is shown, none is too small or overlaps, and none changes size with the selection', () => {
  const size = [fc.integer({ min: 80, max: 400 }), fc.integer({ min: 24, max: 120 })];
  fc.assert(
    fc.property(
      fc.integer({ min: 1, max: 30 }),
      ...size,
      fc.constantFrom('grid', 'main', 'single'),
      fc.boolean(),
      (panes, columns, rows, layout, sidebarFolded) => {
        const rects = new Map();
        for (let index = 0; index < panes; index++) {
          const { tiles, paneArea } = layoutOf(
            stateOf(panes, columns, rows, { layout, sidebarFolded, selected: `t${index}` }),
          );
          expect(tiles.map(({ task }) => task.id)).toContain(`t${index}`);
          for (const { task, rect } of tiles) {
            const fits =
              rect.width >= 48 &&
              rect.height >= 10 &&
              rect.x >= paneArea.x &&
              rect.x + rect.width <= columns &&
              rect.y + rect.height < rows;
            const overlapping = tiles.filter(
              ({ rect: other }) =>
                rect.x < other.x + other.width &&
                other.x < rect.x + rect.width &&
                rect.y < other.y + other.height &&
                other.y < rect.y + rect.height,
            );
            if (
              !fits ||
              overlapping.length !== 1 ||
              (rects.get(task.id) ?? JSON.stringify(rect)) !== JSON.stringify(rect)
            )
              return false;
            rects.set(task.id, JSON.stringify(rect));
          }
        }
        return true;
      },
    ),
    { numRuns: 60, seed: 1 },
  );
});

test('four panes make a square, and the main layout stacks the rest beside one', () => {
  const sizes = (more) =>
    layoutOf(stateOf(4, 200, 52, more)).tiles.map(({ task, rect }) => `${task.id} ${rect.width}×${rect.height}`);
  expect(sizes({})).toEqual(['t0 80×25', 't1 80×25', 't2 80×25', 't3 80×25']);
  expect(sizes({ layout: 'main', mainPane: 't2' })).toEqual(['t2 107×50', 't0 53×17', 't1 53×16', 't3 53×17']);
});
