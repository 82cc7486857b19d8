import { Command, CommanderError, InvalidArgumentError, Option } from 'commander';
import manifest from '../../package.json' with { type: 'json' };
import { badInput, EXIT, errorCode, problemOf } from '../errors.ts';
import { didYouMean } from '../text/phrases.ts';
import { COMMANDS, DECK, type Entry, FLAGS } from './catalogue.ts';
import type { Options } from './options.ts';
import { printJson, printProblem } from './output.ts';

const DEFAULT_WAIT_SECONDS = 10;

function declare(command: Command, entry: Entry): Command {
  for (const name of entry.flags ?? []) {
    const option = new Option(FLAGS[name][0], FLAGS[name][1]);
    if (name === 'allowRisk' || name === 'after') option.argParser((id: string, ids: string[] = []) => [...ids, id]);
    command.addOption(name === 'wait' ? option.argParser(seconds).default(DEFAULT_WAIT_SECONDS) : option);
  }
  return command
    .description(entry.summary)
    .option('-C <dir>', 'run as if started in this folder')
    .option('--tasks <file>', 'the task file (default: STATE.md, then TASKS.md)')
    .addHelpText('after', `\nExample:\n  ${entry.example}`)
    .action(async () => {
      const [word] = command.args;
      if (entry === DECK && word !== undefined) {
        throw badInput(
          `unknown command "${word}"`,
          didYouMean(
            word,
            command.commands.map((each) => each.name()),
          ) ?? '"agentdeck --help" lists them',
        );
      }
      const options = command.optsWithGlobals<Options>();
      if (options.tdd && (options.pipeline ?? 'tdd') !== 'tdd')
        throw badInput('--tdd and --pipeline name different pipelines', 'give one of them');
      process.exitCode = await (await entry.load())(command.args, {
        ...options,
        ...(options.tdd ? { pipeline: 'tdd' } : {}),
        commands: describeCommands(),
      });
    });
}

function describeCommands(): Options['commands'] {
  return [program, ...program.commands].map((command) => ({
    name: command === program ? '' : command.name(),
    summary: command.description(),
    flags: [...command.options.map(({ flags }) => flags), '--help'],
    takesId: command.registeredArguments[0]?.name() === 'id',
  }));
}

function seconds(value: string): number {
  if (!/^\d+(\.\d+)?$/.test(value)) throw new InvalidArgumentError('It must be a number of seconds.');
  return Number(value);
}

// A reader such as `head` may leave early. The command still runs to its end, so that its exit code is true.
process.stdout.on('error', (error) => errorCode(error) === 'EPIPE' || process.exit(EXIT.refused));

const program = new Command(DECK.usage)
  .version(manifest.version)
  .enablePositionalOptions()
  .helpCommand(true)
  .exitOverride()
  .configureOutput({ outputError: () => undefined });
for (const entry of COMMANDS) declare(program.command(entry.usage), entry);
declare(program, DECK).allowExcessArguments();

program.parseAsync().catch((error: unknown) => {
  if (!(error instanceof CommanderError) || error.exitCode !== 0) {
    const problem = problemOf(
      error instanceof CommanderError
        ? badInput(error.message.replace(/^error: /, ''), 'add --help to see the usage')
        : error,
    );
    printProblem(problem);
    if (process.argv.includes('--json')) printJson({ error: { message: problem.message, hint: problem.hint } });
    process.exitCode = problem.exitCode;
  }
});
