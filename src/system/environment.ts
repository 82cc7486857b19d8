export type Environment = Record<string, string>;

// Set when git runs us from a hook or an alias. They would point every git command at that one checkout.
const GIT_LOCATION = /^GIT_(DIR|WORK_TREE|INDEX_FILE|COMMON_DIR|PREFIX|OBJECT_DIRECTORY|NAMESPACE)$/;
// An agent that sees these believes that it is nested inside another one.
const AGENT_SESSION = [
  /^(AGENTDECK_.*|AI_AGENT)$/,
  /^(CLAUDECODE|CLAUDE_PID|CLAUDE_CODE_(ENTRYPOINT|EXECPATH|SSE_PORT|SESSION_(ID|ATTENDED)))$/,
  /^CLAUDE_CODE_(CHILD_(SESSION|NOTES_DIR)|MESSAGING_(SOCKET|TOKEN)|STARTER_READS_FOLDER_SETTINGS)$/,
  /^CODEX_(SANDBOX.*|(THREAD|SESSION|TOOL_CALL)_ID|PERMISSION_PROFILE|CI)$/,
  /^COPILOT_(CLI|LOADER_PID|AGENT_SESSION_ID)$/,
  /^(GEMINI_CLI(_IN_SHELL)?|OPENCODE(_PID)?)$/,
];
// These describe the person's terminal. A pane is a terminal of its own.
const OUTER_TERMINAL =
  /^(TMUX|TMUX_PANE|STY|ZELLIJ.*|WINDOWID|COLUMNS|LINES|TERMCAP|TERM_PROGRAM.*|TERM_SESSION_ID|LC_TERMINAL.*|(KITTY|WEZTERM|ITERM|GHOSTTY|ALACRITTY|KONSOLE|VTE)_.*)$/;

export const MARK_VARIABLE = 'AGENTDECK_MARK';

let mark: number | null = null;

/** All that this process starts from now on carries the mark, unless it is given a run's. */
export function setOwnMark(value: number): void {
  mark = value;
}

export function ownMark(): number | null {
  return mark;
}

/** The person's environment, less what would mislead a program that we start. */
export function inheritedEnvironment(source: NodeJS.ProcessEnv = process.env): Environment {
  const kept: Environment = mark === null ? {} : { [MARK_VARIABLE]: String(mark) };
  for (const [name, value] of Object.entries(source)) {
    if (value !== undefined && ![GIT_LOCATION, ...AGENT_SESSION, OUTER_TERMINAL].some((pattern) => pattern.test(name)))
      kept[name] = value;
  }
  return kept;
}

/** A shell command, as it is for git. */
export function editorCommand(): string {
  return process.env.VISUAL || process.env.EDITOR || 'vi';
}

const SECRET_NAME = /TOKEN|SECRET|PASSW(OR)?D|PASSPHRASE|CREDENTIAL|(^|_)(KEY|APIKEY|PAT|PASS|AUTH|DSN|COOKIE)(_|$)/i;

/** By its name, or by a password in a URL. */
export function isSecret(name: string, value: string): boolean {
  return (SECRET_NAME.test(name) && !name.startsWith('GIT_CONFIG_')) || /^\w[\w+.-]*:\/\/[^/@:]*:[^/@]+@/.test(value);
}

export function withoutSecrets(environment: Environment): Environment {
  return Object.fromEntries(Object.entries(environment).filter(([name, value]) => !isSecret(name, value)));
}
