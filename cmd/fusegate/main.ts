/** The `fusegate` command. */
import yargs from 'yargs';
import { BUILD } from '../shared/build-info';
import { rawArguments } from '../shared/raw-arguments';
import { addMountCommands, addPolicyCommands, addSystemCommands } from './commands';
import { note } from './output';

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

async function main(): Promise<void> {
  const parser = yargs(givenWords())
    .scriptName('fusegate')
    .usage('$0 COMMAND\n\nShape, test and audit the policy for FUSE mounts.')
    .option('json', { type: 'boolean', describe: 'print JSON' })
    .parserConfiguration({
      'parse-numbers': false,
      'parse-positional-numbers': false,
      'dot-notation': false,
    })
    .detectLocale(false);
  await addSystemCommands(addMountCommands(addPolicyCommands(parser)))
    .example('$0 check -o allow_other ~/mnt', 'would this mount be allowed?')
    .example('$0 COMMAND --help', "a command's flags and examples")
    .epilogue(
      'Exit status: 0 for yes or clean, 1 for refused or findings, 2 for misuse or failure.',
    )
    .demandCommand(1, 'name a command')
    .recommendCommands()
    .strict()
    .version(BUILD.version)
    .alias({ help: 'h', version: 'V' })
    .wrap(Math.min(100, process.stdout.columns || 100))
    .fail((message: string | null, thrown: Error) => {
      throw message
        ? new Error(`${message.replace(/\s*\n\s*/g, ' ')}; see 'fusegate --help'`)
        : thrown;
    })
    .parseAsync();
}

main().catch((thrown: unknown) => {
  note(thrown instanceof Error ? thrown.message : String(thrown));
  process.exitCode = 2;
});
