/** The flags and help of `fusegate log`. */
import { exits, flag, PERIOD, text, type Parser } from '../terminal/flags';
import { showLog } from './log';

export function addLogCommand(parser: Parser): Parser {
  return parser.command(
    'log',
    'Show the record of mounts and unmounts',
    (command) =>
      command
        .options({
          user: text("only this user's calls"),
          container: text("only this container's calls; --user is then a uid in it"),
          ...PERIOD,
          decision: { ...text('only this decision'), choices: ['allow', 'deny'] },
          action: { ...text('only this action'), choices: ['mount', 'unmount'] },
          lines: {
            ...text("only the last N records; 10 with no N, and with '+N' the first N"),
            requiresArg: false,
            alias: 'n',
          },
          follow: { ...flag('go on as records arrive'), alias: 'f' },
          file: text('another log, with its rotated files'),
        })
        .example('$0 log --decision deny --since yesterday', 'recent refusals')
        .example('$0 log -n 20 --user alice', "alice's last 20 calls")
        .example('$0 log -n 0 --follow --json', 'feed a collector'),
    exits(showLog),
  );
}
