const ENTITIES = new Map(Object.entries({ amp: '&', lt: '<', gt: '>', quot: '"', apos: "'" }));
const NAMES = new Map([...ENTITIES].map(([name, character]) => [character, name]));

export function escapeXml(text: string): string {
  return text.replace(/[&<>"]/g, (character) => `&${NAMES.get(character)};`);
}

export function unescapeXml(text: string): string {
  return text.replace(/&(?:#(x[\da-f]{1,5}|\d{1,6})|(\w{2,4}));/gi, (whole, code?: string, name?: string) =>
    code ? String.fromCodePoint(Number(`0${code}`)) : (ENTITIES.get(name ?? '') ?? whole),
  );
}
