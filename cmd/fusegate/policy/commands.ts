/** The flags and help of the commands that show the policy. */
import { DRAFTS, exits, flag, PATH, text, type Parser } from '../terminal/flags';
import { check } from './check';
import { showPolicy } from './policy';

export function addPolicyCommands(parser: Parser): Parser {
  return parser
    .command(
      'check <path>',
      'Say what a real call would decide, rule by rule',
      (command) =>
        command
          .positional('path', PATH)
          .options({
            user: text('ask about this user (root only)'),
            options: { ...text('mount options, as the helper gets them'), alias: 'o' },
            unmount: { ...flag('ask about unmounting'), alias: 'u', conflicts: 'options' },
            program: {
              choices: ['fusermount3', 'fusermount'],
              default: 'fusermount3',
              describe: 'the name that is called',
            } as const,
            ...DRAFTS,
          })
          .example('$0 check -o allow_other ~/mnt', 'may I?')
          .example('$0 check --user bob --rules draft /mnt', 'could he, under new rules?'),
      exits(check),
    )
    .command(
      'policy',
      'Show the settings in force and where each comes from',
      (command) =>
        command
          .options({ user: text('for this user'), ...DRAFTS })
          .example('$0 policy --user alice', 'what holds for alice'),
      exits(showPolicy),
    );
}
