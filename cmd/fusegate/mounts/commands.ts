/** The flags and help of the commands for live mounts. */
import { DRY_RUN, exits, flag, PATH, text, type Parser } from '../terminal/flags';
import { abort } from './abort';
import { clean } from './clean';
import { list } from './list';

export function addMountCommands(parser: Parser): Parser {
  return parser
    .command(
      'list',
      'List FUSE mounts, and whether each is live, dead or hung',
      (command) =>
        command
          .options({
            state: {
              type: 'string',
              array: true,
              requiresArg: true,
              describe: 'only mounts in these states: live, dead, hung, unknown',
            },
            check: flag('exit with 1 if a listed mount is dead or hung'),
          })
          .example('$0 list --state dead,hung', 'what needs attention')
          .example('$0 list --check --json', 'for a monitoring check'),
      exits(list),
    )
    .command(
      'clean',
      "Unmount dead mounts: your own or, for root, anyone's",
      (command) =>
        command
          .options({ user: text("only this user's"), ...DRY_RUN })
          .example('$0 clean --user "$SLURM_JOB_USER"', "in a batch system's epilogue"),
      exits(clean),
    )
    .command(
      'abort <path>',
      "Abort a mount's connection, which frees the processes stuck on it",
      (command) =>
        command.positional('path', PATH).example('$0 abort ~/mnt', 'give up on a hung mount'),
      exits(abort),
    );
}
