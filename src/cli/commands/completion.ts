import { badInput, EXIT } from '../../errors.ts';
import type { Command, Options } from '../options.ts';
import { print } from '../output.ts';

type Described = NonNullable<Options['commands']>;

const FILE_FLAGS = ['-C', '--tasks'];
const SCRIPTS = new Map(Object.entries({ bash, zsh, fish }));

export const run: Command = async ([shell = ''], { commands = [] }) => {
  const script = SCRIPTS.get(shell);
  if (!script) throw badInput(`there are no completions for "${shell}"`, `use ${[...SCRIPTS.keys()].join(', ')}`);
  print(script(commands));
  return EXIT.ok;
};

// An id comes from a file, so each script reads ids as lines of text and never hands one to the shell to expand.

function bash(commands: Described): string {
  return `_agentdeck() {
  local current=\${COMP_WORDS[COMP_CWORD]} command= where=() words ids= at word
  COMPREPLY=()
  for ((at = 1; at < COMP_CWORD; at++)); do
    case \${COMP_WORDS[at]} in
      -C | --tasks) ((++at < COMP_CWORD)) || { compopt -o default; return; }; where+=("\${COMP_WORDS[at - 1]}" "\${COMP_WORDS[at]/#\\~/$HOME}") ;;
      ${valueFlags(commands)}) ((++at < COMP_CWORD)) || return ;;
      -*) ;;
      *) command=\${command:-\${COMP_WORDS[at]}} ;;
    esac
  done
  case $command in
${cases(commands)}
  esac
  if [[ $ids && $current != -* ]]; then
    while IFS= read -r word; do
      printf -v word %q "$word"
      [[ $word == "$current"* ]] && COMPREPLY+=("$word")
    done < <(agentdeck tasks --ids "\${where[@]}" 2>/dev/null)
  else
    for word in $words; do [[ $word == "$current"* ]] && COMPREPLY+=("$word"); done
  fi
}
complete -F _agentdeck agentdeck`;
}

function zsh(commands: Described): string {
  return `#compdef agentdeck
_agentdeck() {
  local command= ids= at
  local -a where typed=("\${(@)words}")
  local words
  for ((at = 2; at < CURRENT; at++)); do
    case $typed[at] in
      -C | --tasks) ((++at < CURRENT)) || { _files; return; }; where+=($typed[at-1] \${\${(Q)typed[at]}/#\\~/$HOME}) ;;
      ${valueFlags(commands)}) ((++at < CURRENT)) || return ;;
      -*) ;;
      *) command=\${command:-$typed[at]} ;;
    esac
  done
  case $command in
${cases(commands)}
  esac
  if [[ -n $ids && $PREFIX != -* ]]; then
    compadd -- \${(f)"$(agentdeck tasks --ids $where 2>/dev/null)"}
  else
    compadd -- \${=words}
  fi
}
compdef _agentdeck agentdeck`;
}

/** From a flag's usage, such as "-m, --message <text>". */
function namesOf(usage: string): string[] {
  return usage.split(/,? /).filter((word) => word.startsWith('-'));
}

function longName(usage: string): string {
  return namesOf(usage).at(-1) ?? usage;
}

/** The word after one of these is its value, and neither a command nor an id. */
function valueFlags(commands: Described): string {
  const names = commands.flatMap(({ flags }) => flags.filter((usage) => usage.includes('<')).flatMap(namesOf));
  return [...new Set(names)].filter((name) => !FILE_FLAGS.includes(name)).join(' | ');
}

function cases(commands: Described): string {
  const names = commands.map(({ name }) => name).filter(Boolean);
  return commands
    .map(
      ({ name, flags, takesId }) =>
        `    '${name}') words='${[...(name ? [] : names), ...flags.map(longName)].join(' ')}'${takesId ? ' ids=1' : ''} ;;`,
    )
    .join('\n');
}

function fish(commands: Described): string {
  const names = commands.map(({ name }) => name).filter(Boolean);
  const lines = commands.flatMap(({ name, summary, flags, takesId }) => {
    const noCommand = `-n 'not __fish_seen_subcommand_from ${names.join(' ')}'`;
    const when = name ? `-n '__fish_seen_subcommand_from ${name}'` : noCommand;
    const own = flags
      .filter((flag) => !FILE_FLAGS.includes(longName(flag)))
      .map((flag) => `${when} -l ${longName(flag).slice(2)}${flag.includes('<') ? ' -x' : ''}`);
    return [
      ...(name ? [`${noCommand} -a ${name} -d "${summary}"`] : []),
      ...own,
      ...(takesId ? [`${when} -a '(__agentdeck_ids)'`] : []),
    ];
  });
  return `function __agentdeck_ids
  set -l typed (commandline -opc)
  set -l where
  for flag in -C --tasks
    set -l at (contains -i -- $flag $typed); and set -a where $flag $typed[(math $at + 1)]
  end
  agentdeck tasks --ids $where 2>/dev/null
end
${['-f', '-s C -r -F', '-l tasks -r -F', ...lines].map((line) => `complete -c agentdeck ${line}`).join('\n')}`;
}
