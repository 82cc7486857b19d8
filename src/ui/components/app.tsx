import { Box } from 'ink';
import type { ReactElement } from 'react';
import { useStore } from 'zustand';
import { inside, type Layout, layoutOf, type Rect } from '../layout.ts';
import type { DeckState, Page, Store } from '../store.ts';
import { BOX_MARGIN, bandOf } from '../views/band.ts';
import { pageContent } from '../views/page.ts';
import { Frame } from './box.tsx';
import { Footer } from './footer.tsx';
import { Header } from './header.tsx';
import { Pane } from './pane.tsx';
import { ReviewScreen } from './review.tsx';
import { Sidebar } from './sidebar.tsx';

/** All of the deck but the insides of its terminals. */
export function App({ store }: { store: Pick<Store, 'getState' | 'getInitialState' | 'subscribe'> }): ReactElement {
  const state = useStore(store);
  const layout = layoutOf(state);
  const band = bandOf(state, layout);
  return (
    <Box width={state.size.columns} height={state.size.rows} flexDirection="column" justifyContent="space-between">
      <Header state={state} layout={layout} />
      <Body state={state} layout={layout} />
      {band && (
        <Frame
          rect={band.rect}
          style={band.style}
          title={[{ text: band.title, bold: true }]}
          foot={[{ text: band.more > 0 ? `↓ ${band.more} more` : '' }]}
          lines={band.lines}
        />
      )}
      <Footer state={state} />
    </Box>
  );
}

function Body({ state, layout }: { state: DeckState; layout: Layout }): ReactElement {
  if (state.page) return <PageScreen state={state} page={state.page} body={layout.body} />;
  if (state.review) return <ReviewScreen state={state} review={state.review} body={layout.body} />;
  return (
    <>
      {layout.sidebar && <Sidebar state={state} rect={layout.sidebar} />}
      {layout.tiles.map((tile) => (
        <Pane key={tile.task.id} state={state} tile={tile} />
      ))}
    </>
  );
}

function PageScreen({ state, page, body }: { state: DeckState; page: Page; body: Rect }): ReactElement {
  const { title, lines } = pageContent(page, state, body.width - BOX_MARGIN);
  const below = lines.length - page.top - inside(body).height;
  return (
    <Frame
      rect={body}
      style={{ color: 'cyan' }}
      title={[{ text: title, bold: true }]}
      foot={[{ text: below > 0 ? `↓ ${below} more` : '' }]}
      lines={lines.slice(page.top, page.top + body.height)}
    />
  );
}
