/** The `fusegate` command. */
import yargs from 'yargs';
import { BUILD } from '../installation/build-info';
import { rawArguments } from '../system/process';
import { addCommands } from './commands';
import { fitHelp } from './terminal/help';
import { misuseText, PLAINER, vetSwitches } from './terminal/misuse';
import { COLUMNS, note, printRaw } from './terminal/output';
import { usualWords, withoutHiddenHelp } from './terminal/words';

/** The launcher that npm installs cannot pass arguments that are not UTF-8 in any other way. */
function givenWords(): string[] {
  const passed = process.argv.length === 2 ? process.env.FUSEGATE_ARGUMENTS : undefined;
  return passed ? (JSON.parse(passed) as string[]) : rawArguments();
}

/** The flags of the command that has been chosen. The types of yargs leave getOptions out. */
function flagsOf(parser: object): string[] {
  const { key, alias } = (parser as { getOptions(): Record<'key' | 'alias', object> }).getOptions();
  return [...Object.keys(key), ...(Object.values(alias).flat() as string[])];
}

function showOwnOutput(_error: unknown, _parsed: unknown, output: string): void {
  if (output) printRaw(`${COLUMNS ? fitHelp(output, COLUMNS) : output}\n`);
}

async function main(): Promise<void> {
  const words = usualWords(givenWords());
  const parser = yargs()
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
    .wrap(null)
    .fail((message: string | null, thrown: Error) => {
      if (!message) throw thrown;
      throw new Error(misuseText(message, words, flagsOf(parser)));
    })
    .parseAsync(words.map(withoutHiddenHelp), {}, showOwnOutput);
}

main().catch((thrown: unknown) => {
  note(thrown instanceof Error ? thrown.message : String(thrown));
  process.exitCode = 2;
});
