/** The flags and help of `fusegate audit`. */
import { DRAFT_FLAGS } from '../policy/draft-flags';
import { flag, PERIOD, text, type Parser } from '../terminal/flags';
import { audit, AUDIT_PARTS, type Part } from './audit';
import { failOn } from './findings';
import { replayLog } from './replay';

export function addAuditCommand(parser: Parser): Parser {
  return parser.command(
    'audit',
    'Find mistakes and risks in the policy, fstab, live mounts and setuid helpers',
    (command) =>
      command
        .options({
          ...DRAFT_FLAGS,
          'fail-on': failOn('the least finding that gives exit status 1; the default is warning'),
          fstab: text('a file to use in place of /etc/fstab'),
          only: {
            choices: AUDIT_PARTS,
            coerce: (lists: unknown[]) => lists.join().split(',') as Part[],
            array: true,
            requiresArg: true,
            describe: 'audit only these parts',
          },
          search: {
            type: 'string',
            array: true,
            requiresArg: true,
            describe: 'search these whole trees for setuid helpers',
          },
          user: text("judge fstab's user lines for this user, or replay only their calls"),
          replay: {
            ...flag('list the logged decisions that these rules would change'),
            conflicts: ['fstab', 'only', 'search', 'fail-on'],
          },
          container: { ...text("with --replay: only this container's calls"), implies: 'replay' },
          log: { ...text('with --replay: another log'), implies: 'replay' },
          ...PERIOD,
        })
        .implies({ since: 'replay', until: 'replay', utc: 'replay' })
        .example('$0 audit --rules draft --fstab fstab', 'test a change, as in CI')
        .example('$0 audit --with 50-site.conf --fail-on error', 'is this file fit to install?')
        .example('$0 audit --replay --rules draft', 'whom would it have stopped?'),
    async (request) => {
      process.exitCode = request.replay
        ? await replayLog({ ...request, file: request.log })
        : audit(request);
    },
  );
}
