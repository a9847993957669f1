/** The commands of `fusegate`, their flags and their help. */
import type { Argv } from 'yargs';
import { abort } from './abort';
import { audit, AUDIT_PARTS } from './audit';
import { check } from './check';
import { clean } from './clean';
import { doctor } from './doctor';
import { runInstaller } from './install';
import { list } from './list';
import { showLog } from './log';
import type { Status } from './output';
import { showPolicy } from './policy';
import { replayLog } from './replay';
import { serve } from './serve';

type Parser = Argv<{ json: boolean | undefined }>;

/** As with getopt, the last of a repeated flag counts. */
const last = (value: string | string[]): string => [value].flat().at(-1) ?? '';

const text = (describe: string) =>
  ({ type: 'string', requiresArg: true, coerce: last, describe }) as const;
const flag = (describe: string) => ({ type: 'boolean', describe }) as const;
const PATH = { type: 'string', demandOption: true, describe: 'the mountpoint' } as const;

const DRAFTS = {
  conf: text('a file to use in place of /etc/fuse.conf'),
  rules: text('a directory or file to use in place of /etc/fuse.conf.d'),
};
const PERIOD = {
  since: text("from this time: 2026-03-01, '2026-03-01 14:00', today, 2h"),
  until: text('up to this time'),
};
const DRY_RUN = { 'dry-run': flag('only say what would be done') };

function exits<Request>(command: (request: Request) => Status | Promise<Status>) {
  return async (request: Request): Promise<void> => {
    process.exitCode = await command(request);
  };
}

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
    )
    .command(
      'audit',
      'Find mistakes and risks in the policy, fstab, live mounts and setuid helpers',
      (command) =>
        command
          .options({
            ...DRAFTS,
            fstab: text('a file to use in place of /etc/fstab'),
            only: {
              choices: AUDIT_PARTS,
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
              conflicts: ['fstab', 'only', 'search'],
            },
            log: { ...text('with --replay: another log'), implies: 'replay' },
            ...PERIOD,
          })
          .implies({ since: 'replay', until: 'replay' })
          .example('$0 audit --rules draft --fstab fstab', 'test a change, as in CI')
          .example('$0 audit --replay --rules draft', 'whom would it have stopped?'),
      async (request) => {
        process.exitCode = request.replay
          ? await replayLog({ ...request, file: request.log })
          : audit(request);
      },
    )
    .command(
      'log',
      'Show the record of mounts and unmounts',
      (command) =>
        command
          .options({
            user: text("only this user's calls"),
            ...PERIOD,
            decision: { ...text('only this decision'), choices: ['allow', 'deny'] },
            action: { ...text('only this action'), choices: ['mount', 'unmount'] },
            follow: { ...flag('go on as records arrive'), alias: 'f' },
            file: text('another log, with its rotated files'),
          })
          .example('$0 log --decision deny --since yesterday', 'recent refusals')
          .example('$0 log --follow --json', 'feed a collector'),
      exits(showLog),
    );
}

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

export function addSystemCommands(parser: Parser): Parser {
  return parser
    .command(
      'doctor',
      'Check the installation, and make a trial mount',
      (command) => command.example('$0 doctor', 'run it as the user who cannot mount'),
      exits(doctor),
    )
    .command(
      'serve',
      'Keep the policy process resident, which makes calls faster',
      (command) =>
        command
          .option('idle', {
            type: 'number',
            default: 0,
            describe: 'exit after this many idle seconds; 0 to stay',
          })
          .example('sudo $0 serve &', 'where systemd does not start it'),
      exits(serve),
    )
    .command(
      'install',
      "Install the helpers on this system, and set libfuse's aside",
      (command) =>
        command
          .options({
            ...DRY_RUN,
            destdir: text('only put the files under this directory'),
            node: text('the Node.js for the helper to use'),
            'copy-node': flag('install a root-owned copy of that Node.js'),
          })
          .example('sudo $0 install', "with the system's Node.js")
          .example('$0 install --copy-node', 'with nvm, after: sudo env "PATH=$PATH"'),
      ({ dryRun = false, copyNode = false, destdir, node, json }) => {
        runInstaller({ action: 'install', dryRun, copyNode, destdir, node }, json);
      },
    )
    .command(
      'uninstall',
      "Undo 'fusegate install'",
      (command) =>
        command.options(DRY_RUN).example('sudo $0 uninstall', "go back to libfuse's helpers"),
      ({ dryRun = false, json }) => {
        runInstaller({ action: 'uninstall', dryRun, copyNode: false }, json);
      },
    );
}
