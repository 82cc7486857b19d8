import { createHash } from 'node:crypto';
import { type Commands, commandsSchema, type Settings } from './schema.ts';

export function commandsOf(settings: Settings): Commands {
  return commandsSchema.parse(settings);
}

/** Names a set of commands, so that a yes is for the ones that were shown. */
export function fingerprint(commands: Commands, more: unknown = null): string {
  return createHash('sha256')
    .update(JSON.stringify([commandsSchema.parse(commands), more]))
    .digest('hex');
}

/** Today's settings with the commands that were last agreed to. With no agreement there are none. */
export function withConsent(settings: Settings, consent: Commands | null): Settings {
  const agreed = consent ?? commandsSchema.parse({});
  const keys = commandsSchema.keyof().options;
  return { ...settings, ...Object.fromEntries(keys.map((key) => [key, agreed[key]])) };
}
