export async function runDeck(_: unknown): Promise<string> {
  return '';
}
