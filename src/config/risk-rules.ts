// What the scan of a task looks for. `risks` in the settings changes these by name, and adds more.
// Each is a regular expression: `pattern` ignores case, `exact` does not, and `code` is tried only inside backticks.

/** Not the end of a longer word, an option or a method. */
const START = '(?<![\\w.-])';
const NAME = '["`\\w.]+';
const PATH = '\\S*(?:[/*~$]|\\w\\.\\w)';
/** Up to the end of the statement. */
const NO_WHERE = '\\b(?!(?:[^;`\\n]|\\n(?!\\s*\\n))*?\\b(?:WHERE|where)\\b)';

export const RISK_RULES = {
  'data-loss': {
    action: 'block',
    pattern: `(?<!drag[ -](?:and|n|&)[ -])${START}drop\\s+(?:table|database|schema)\\s+${NAME}|${START}truncate\\s+(?:table\\s+${NAME}\\s*(?:[;,.]|$|cascade)|${NAME}\\s*;)|${START}delete\\s+from\\s+${NAME}\\s*;`,
    exact: `\\bDROP\\s+(?:TABLE|DATABASE|SCHEMA)\\b|\\bTRUNCATE\\b|\\bDELETE\\s+FROM${NO_WHERE}`,
    code: `${START}truncate\\s+\\S|${START}delete\\s+from${NO_WHERE}`,
  },
  'destructive-command': {
    action: 'block',
    exact: `(?<!(?:npm|yarn|bun|git|docker) )${START}rm\\s+\\S|${START}unlink\\s+${PATH}|\\bpush\\b.*\\s(?:--force|-f\\b)|\\breset\\s+--hard|\\bclean\\s+(?:-\\w+\\s+)*(?:-[a-zA-Z]*f|--force)`,
    code: `(?<!(?:npm|yarn|bun) )${START}unlink\\s+\\S`,
  },
  'system-command': {
    action: 'block',
    exact: `(?<!(?:without|no|needs?|requires?) )${START}sudo\\s+(?!mode|access|rights|privileges|password|is\\b|to\\b)\\S|\\bchmod\\s+(?:-\\w+\\s+)*0?777|${START}chown\\s+(?:-\\w|\\S*:|\\S+\\s+${PATH})`,
    code: `${START}chown\\s+\\S`,
  },
  'database-change': {
    action: 'approve',
    pattern:
      '\\balter\\s+table\\b|\\bmigrations?\\b(?!\\s+(?:guide|notes?|docs?|path|plan)s?\\b)|\\bdb:migrate|\\bmigrate\\s+(?:dev|deploy|the\\s+(?:database|schema))\\b',
  },
  secrets: {
    action: 'warn',
    pattern:
      '(?<![a-z])(?:api[ _-]?keys?|passwords?|credentials?|(?:secret|private)[ _-]keys?|(?:access|auth)[ _-]tokens?)(?![a-z])',
  },
};
