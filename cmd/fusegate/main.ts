/** The `fusegate` command. */
import { isatty } from 'node:tty';
import yargs from 'yargs';
import { BUILD } from '../installation/build-info';
import { rawArguments } from '../system/raw-arguments';
import { addCommands } from './commands';
import { note } from './terminal/output';

/** The launcher that npm installs cannot pass arguments that are not UTF-8 in any other way. */
function givenWords(): string[] {
  const passed = process.argv.length === 2 ? process.env.FUSEGATE_ARGUMENTS : undefined;
  const words = passed ? (JSON.parse(passed) as string[]) : rawArguments();
  // yargs fills no positional from what follows "--", and there it can only be a path.
  const end =
    words.includes('--') && !words.includes('--get-yargs-completions')
      ? words.indexOf('--')
      : words.length;
  return [
    ...words.slice(0, end),
    ...words.slice(end + 1).map((path) => (path.startsWith('/') ? path : `./${path}`)),
  ];
}

const PLAINER = {
  'Implications failed:': ' ',
  'Invalid values:': ' ',
  'Argument: %s, Given: %s, Choices: %s': '--%s cannot be %s; use one of %s',
  'Did you mean %s?': "unknown command; the nearest is '%s'",
};

/** yargs reads any value but "true" as false, and `--dry-run=yes` must not go ahead for real. */
function vetSwitches(words: readonly string[], parsed: Record<string, unknown>): true | string {
  const odd = words
    .map((word) => /^--?([^=]+)=(?!true$|false$)/.exec(word)?.[1])
    .find((name) => name !== undefined && typeof parsed[name] === 'boolean');
  return odd === undefined || `--${odd} takes no value`;
}

async function main(): Promise<void> {
  const given = givenWords();
  const words = given[0] === 'help' ? [...given.slice(1), '--help'] : given;
  const parser = yargs(words)
    .scriptName('fusegate')
    .usage('$0 COMMAND\n\nShape, test and audit the policy for FUSE mounts.')
    .option('json', { type: 'boolean', describe: 'print JSON' })
    .parserConfiguration({
      'parse-numbers': false,
      'parse-positional-numbers': false,
      'dot-notation': false,
    })
    .detectLocale(false)
    .updateStrings(PLAINER);
  await addCommands(parser)
    .example('$0 check -o allow_other ~/mnt', 'would this mount be allowed?')
    .example('$0 COMMAND --help', "a command's flags and examples")
    .epilogue(
      'Exit status: 0 for yes or clean, 1 for refused or findings, 2 for misuse or failure.',
    )
    .demandCommand(1, 'name a command')
    .recommendCommands()
    .strict()
    .check((parsed) => vetSwitches(words, parsed))
    .version(BUILD.version)
    .alias({ help: 'h', version: 'V' })
    .wrap(isatty(1) ? Math.max(100, process.stdout.columns) : null)
    .fail((message: string | null, thrown: Error) => {
      if (!message) throw thrown;
      const text = message
        .replace(/^Not enough non-option.*/, 'the path is missing')
        .replace(/\s*\n\s*/g, ' ')
        .replace(/(\S+) -> (\S+)/, '--$1 needs --$2');
      const known = words[0] && !/^-/.test(words[0]) && !/command|^Unknown argument/.test(text);
      throw new Error(`${text.trim()}; see 'fusegate ${known ? `${words[0] ?? ''} ` : ''}--help'`);
    })
    .parseAsync();
}

main().catch((thrown: unknown) => {
  note(thrown instanceof Error ? thrown.message : String(thrown));
  process.exitCode = 2;
});
