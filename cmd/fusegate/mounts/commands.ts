/** The flags and help of the commands for live mounts. */
import { DRY_RUN, exits, PATH, text, type Parser } from '../terminal/flags';
import { abort } from './abort';
import { clean } from './clean';
import { list } from './list';

export function addMountCommands(parser: Parser): Parser {
  return parser
    .command(
      'list',
      'List FUSE mounts, and whether each is live, dead or hung',
      (command) => command.example('$0 list --json', 'for a monitoring check'),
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
