/** The flags and help of `fusegate edit`. */
import { failOn } from '../audit/findings';
import { DRY_RUN, exits, text, type Parser } from '../terminal/flags';
import { edit } from './edit';

export function addEditCommand(parser: Parser): Parser {
  return parser.command(
    'edit <name>',
    'Edit a rule file, and install it only if it is sound',
    (command) =>
      command
        .positional('name', {
          type: 'string',
          demandOption: true,
          describe: 'the file /etc/fuse.conf.d/NAME.conf',
        })
        .options({
          from: text('take the text from this file, and open no editor'),
          'fail-on': failOn('do not install it if it brings a finding this severe'),
          ...DRY_RUN,
        })
        .example('sudo $0 edit 50-site', 'in $VISUAL or $EDITOR')
        .example('sudo $0 edit 50-site --from draft.conf', 'from a script'),
    exits(edit),
  );
}
