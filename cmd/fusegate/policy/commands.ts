/** The flags and help of the commands that show the policy. */
import { exits, flag, PATH, text, texts, type Parser } from '../terminal/flags';
import { check } from './check';
import { DRAFT_FLAGS } from './draft-flags';
import { showPolicy } from './policy';

export function addPolicyCommands(parser: Parser): Parser {
  return parser
    .command(
      'check <path>',
      'Say what a real call would decide, and why',
      (command) =>
        command
          .positional('path', PATH)
          .options({
            user: text('ask about this user (root only)'),
            container: text("ask about this container's socket; --user is then a uid in it"),
            userns: { ...flag('the container has a user namespace'), implies: 'container' },
            'without-setuid': {
              ...flag("ask about the host's socket of the mount service"),
              conflicts: 'container',
            },
            options: {
              ...texts('mount options, as you give them to the FUSE program'),
              alias: 'o',
            },
            raw: flag('take the options as the helper gets them, with no program between'),
            verbose: { ...flag('list the rules that passed as well'), alias: 'v' },
            unmount: { ...flag('ask about unmounting'), alias: 'u', conflicts: 'options' },
            program: {
              choices: ['fusermount3', 'fusermount'],
              default: 'fusermount3',
              describe: 'the name that is called',
            } as const,
            ...DRAFT_FLAGS,
          })
          .example('$0 check -o allow_other ~/mnt', 'may I?')
          .example('$0 check --user bob --rules draft /mnt', 'could he, under new rules?')
          .example('$0 check --container ci /mnt', 'could that container?'),
      exits(check),
    )
    .command(
      'policy',
      'Show the settings in force and where each comes from',
      (command) =>
        command
          .options({
            user: text('for this user'),
            group: { ...text('for a member of this group'), conflicts: 'user' },
            container: { ...text('for this container'), conflicts: ['user', 'group', 'all'] },
            all: { ...flag('list every rule, whomever it is for'), conflicts: ['user', 'group'] },
            ...DRAFT_FLAGS,
          })
          .example('$0 policy --user alice', 'what holds for alice')
          .example('$0 policy --all', 'every rule, with its file and line'),
      exits(showPolicy),
    );
}
