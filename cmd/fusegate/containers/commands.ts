/** The flags and help of the commands for the mount service. */
import { exits, text, type Parser } from '../terminal/flags';
import { expose, RUNTIMES } from './expose';
import { mountd } from './mountd';

export function addContainerCommands(parser: Parser): Parser {
  return parser
    .command(
      'expose <name>',
      'Print the flags that let a container mount',
      (command) =>
        command
          .positional('name', {
            type: 'string',
            demandOption: true,
            describe: 'as in [container NAME]',
          })
          .option('for', { ...text('the runtime that gets the flags'), choices: RUNTIMES })
          .option('root', text('for bwrap: the directory that it will show as /'))
          .example('podman run $($0 expose ci --for podman) IMAGE', 'with no privilege')
          .example('$0 expose ci --json', 'what to bind, for another runtime'),
      exits(expose),
    )
    .command(
      'mountd',
      'Run the mount service, for containers and callers without setuid',
      (command) => command.example('sudo $0 mountd &', 'where systemd does not start it'),
      exits(mountd),
    );
}
