export const SAVED = 'refs/agentdeck/saved';

export function howToRecover(ref: string): string {
  return `saved as ${ref}; get it back with: git switch -c recovered-${ref.split('/').slice(-2).join('-')} ${ref}`;
}
