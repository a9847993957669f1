/** What `fusegate doctor` looks at. Each check returns what is wrong, if anything is. */
import { spawnSync } from 'node:child_process';
import { closeSync, openSync } from 'node:fs';
import { reasonOf } from '../../../conf/errno';
import { placeOf } from '../../../conf/text-file';
import { statsOf, textOf } from '../../system/files';
import { findAccount } from '../../accounts/names';
import {
  ACCOUNT_FILE,
  ACCOUNT_NAME,
  CURRENT_DIR,
  HELPER,
  LOG_DIR,
  NODE_FILE,
  POLICY_FILES,
  SYSTEM_PATH,
} from '../../installation/paths';
import {
  isOnNosuid,
  lacksSetuidBit,
  NO_CAPABILITY,
  NO_NEW_PRIVS,
} from '../../installation/privilege';
import { findProgram, isOurs } from '../../system/programs';
import { barrierTo, isRecentNode, weakLinkOf } from '../../installation/trust';
import { logTrouble } from '../log/log-state';
import { accountIds, readPolicy } from '../policy/policy-source';

export interface Trouble {
  /** A warning does not make the exit status 1. */
  status: 'failed' | 'warning';
  message: string;
  cure: string;
}

const REINSTALL = "reinstall the package, or run 'sudo fusegate install'";
const HELPERS = [HELPER, HELPER.slice(0, -1)];
const CAP_SYS_ADMIN = 1n << 21n;

export function failed(message: string, cure: string): Trouble {
  return { status: 'failed', message, cure };
}

/** The helper's own messages have the form "cause; cure". */
function failedBecause(text: string | undefined): Trouble | undefined {
  const [message = '', ...cure] = text?.split('; ') ?? [];
  return text === undefined ? undefined : failed(message, cure.join('; '));
}

function statusField(name: string): string {
  return new RegExp(`^${name}:\\s*(\\w+)`, 'm').exec(textOf('/proc/self/status') ?? '')?.[1] ?? '0';
}

function device(): Trouble | undefined {
  const stats = statsOf('/dev/fuse');
  if (!stats?.isCharacterDevice() || stats.rdev !== 10 * 256 + 229) {
    const cure = "as root, run 'modprobe fuse'; a container needs --device /dev/fuse";
    return failed('/dev/fuse is missing, or is not the FUSE device', cure);
  }
  const closed = (stats.mode & 0o006) !== 0o006;
  const cure = closed
    ? 'as root, run: chmod 666 /dev/fuse'
    : "allow the device in the container's or unit's settings";
  try {
    closeSync(openSync('/dev/fuse', 'r+'));
  } catch (thrown) {
    return failed(`cannot open /dev/fuse: ${reasonOf(thrown)}`, cure);
  }
  if (!closed) return undefined;
  const message = `/dev/fuse has mode ${(stats.mode & 0o777).toString(8)}, so other users cannot mount`;
  return { status: stats.mode & 0o060 ? 'warning' : 'failed', message, cure };
}

function kernelModule(): Trouble | undefined {
  if (/\tfuse$/m.test(textOf('/proc/filesystems') ?? '')) return undefined;
  return failed('the kernel has no fuse filesystem', 'as root, run: modprobe fuse');
}

function installed(): Trouble | undefined {
  const foreign = [...HELPERS, '/sbin/mount.fuse'].find((path) => !isOurs(path));
  if (foreign) return failed(`${foreign} is missing, or is not fusegate's`, REINSTALL);
  const engine = statsOf(`${CURRENT_DIR}/policy.js`) ? 'node' : 'quickjs';
  const files = [...POLICY_FILES[engine], 'binding.node'].map((name) => `${CURRENT_DIR}/${name}`);
  const weak = files.map((file) => (statsOf(file) ? weakLinkOf(file) : file)).find(Boolean);
  return weak
    ? failed(`${weak} is missing, or others than root can change it`, REINSTALL)
    : undefined;
}

function searchPath(): Trouble | undefined {
  const other = ['fusermount3', 'fusermount']
    .map((name) => findProgram(name, process.env.PATH ?? SYSTEM_PATH))
    .find((path) => path && !isOurs(path));
  return other
    ? failed(
        `${other} comes first on PATH and is not fusegate's`,
        'remove it, or put /usr/bin before it',
      )
    : undefined;
}

function account(): Trouble | undefined {
  const [listed, stored] = [findAccount('user', ACCOUNT_NAME), accountIds()];
  if (!listed) return failed(`there is no account ${ACCOUNT_NAME}`, REINSTALL);
  if (listed.id === stored?.uid && listed.gid === stored.gid) return undefined;
  return failed(`${ACCOUNT_FILE} does not hold the ids of the account ${ACCOUNT_NAME}`, REINSTALL);
}

function node(): Trouble | undefined {
  const { status, stdout } = spawnSync(NODE_FILE, ['--version'], {
    encoding: 'utf8',
    env: {},
    timeout: 10000,
  });
  if (status !== 0 || !isRecentNode(stdout)) {
    return failed(`${NODE_FILE} is not Node.js 20.19 or later`, `install one, then ${REINSTALL}`);
  }
  const cure = "mend its owner and mode, or use 'fusegate install --copy-node'";
  const [weak, barrier] = [weakLinkOf(NODE_FILE), barrierTo(NODE_FILE)];
  if (weak) return failed(`others than root can change ${weak}`, cure);
  return barrier ? failed(`${barrier} keeps users from running Node.js`, cure) : undefined;
}

function policyFiles(): Trouble | undefined {
  const { problems, conf, unreadable } = readPolicy({});
  const problem = problems[0] ?? unreadable ?? conf.problems[0];
  if (!problem) return undefined;
  const status = problems.length ? 'failed' : 'warning';
  return { status, message: `${placeOf(problem)}: ${problem.message}`, cure: problem.cure };
}

function log(): Trouble | undefined {
  const trouble = logTrouble();
  const cure = `make room, or run: install -d -o ${ACCOUNT_NAME} -m 2750 ${LOG_DIR} && chown -R ${ACCOUNT_NAME} ${LOG_DIR}`;
  if (trouble) return failed(`no record can be written to ${LOG_DIR}: ${trouble}`, cure);
  const open = (statsOf(LOG_DIR)?.mode ?? 0) & 0o007;
  return open
    ? failed(`everyone can look into ${LOG_DIR}`, `run: chmod o-rwx ${LOG_DIR}`)
    : undefined;
}

function appArmor(): Trouble | undefined {
  const loaded = /^\S*fusermount3? \(enforce\)/m.test(
    textOf('/sys/kernel/security/apparmor/profiles') ?? '',
  );
  const present =
    statsOf('/etc/apparmor.d/fusermount3') && !statsOf('/etc/apparmor.d/disable/fusermount3');
  if (!(loaded || present) || textOf('/etc/apparmor.d/local/fusermount3')?.includes('fusegate'))
    return undefined;
  return {
    status:
      loaded || textOf('/sys/module/apparmor/parameters/enabled')?.startsWith('Y')
        ? 'failed'
        : 'warning',
    message: "an AppArmor profile written for libfuse's fusermount3 applies to ours",
    cure: 'extend it in /etc/apparmor.d/local/fusermount3; see APPARMOR in fusegate(8)',
  };
}

type Check = readonly [id: string, whenSound: string, look: () => Trouble | undefined];

export const CHECKS: readonly Check[] = [
  ['device', '/dev/fuse is open to everyone', device],
  ['kernel-module', 'the kernel has fuse', kernelModule],
  ['helpers', 'the helpers are in place', installed],
  [
    'setuid',
    'both helpers are setuid root',
    (): Trouble | undefined => failedBecause(HELPERS.map(lacksSetuidBit).find(Boolean)),
  ],
  [
    'nosuid',
    'their filesystem honours setuid',
    (): Trouble | undefined => failedBecause(isOnNosuid(HELPER)),
  ],
  [
    'no-new-privs',
    'no_new_privs is not set',
    (): Trouble | undefined =>
      failedBecause(
        statusField('NoNewPrivs') === '1' && process.getuid?.() !== 0 ? NO_NEW_PRIVS : undefined,
      ),
  ],
  [
    'capability',
    'CAP_SYS_ADMIN can be had',
    (): Trouble | undefined =>
      failedBecause(
        BigInt(`0x${statusField('CapBnd')}`) & CAP_SYS_ADMIN ? undefined : NO_CAPABILITY,
      ),
  ],
  ['path', 'no other fusermount comes first on PATH', searchPath],
  ['account', `the account ${ACCOUNT_NAME} is in order`, account],
  ['node', "Node.js is recent and root's", node],
  ['policy', 'the policy files are sound', policyFiles],
  ['log', 'the log can be written', log],
  ['apparmor', 'no AppArmor profile is in the way', appArmor],
];
