/** What `fusegate doctor` looks at. Each check returns what is wrong, if anything is. */
import { spawnSync } from 'node:child_process';
import { closeSync, openSync } from 'node:fs';
import { reasonOf } from '../../../conf/errno';
import { placeOf, type Problem } from '../../../conf/text-file';
import { realPathOf, statsOf, textOf } from '../../system/files';
import { findAccount } from '../../accounts/names';
import {
  ACCOUNT_FILE,
  ACCOUNT_NAME,
  CURRENT_DIR,
  LOG_DIR,
  NODE_FILE,
  POLICY_FILES,
  SYSTEM_PATH,
} from '../../installation/paths';
import { barrierTo, isRecentNode, isUsersOwnNamespace, weakLinkOf } from '../../installation/trust';
import { reachFindings } from '../audit/reach';
import { HELPERS, notInstalled, seemsOurs } from '../audit/system-helpers';
import { logTrouble } from '../log/log-state';
import { meaningsOf, policyFor, readPolicy } from '../policy/policy-source';
import { accountIds } from '../users/identity';
import { safeFindProgram } from '../users/user-paths';
import { callerNamed } from '../users/users';
import { appArmor } from './apparmor';
import { capability, noNewPrivs, nosuid, setuid } from './privilege';
import { failed, REINSTALL, type Trouble } from './trouble';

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
  const known = textOf('/proc/filesystems');
  // ProcSubset=pid hides the list. Opening the device has shown as much.
  if (known === undefined ? !device() : /\tfuse$/m.test(known)) return undefined;
  return failed('the kernel has no fuse filesystem', 'as root, run: modprobe fuse');
}

function installed(): Trouble | undefined {
  const foreign = [...HELPERS, '/sbin/mount.fuse'].find((path) => !seemsOurs(path));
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
    .map((name) => safeFindProgram(name, process.env.PATH ?? SYSTEM_PATH))
    .find((found) => found && !found.ours && !HELPERS.map(realPathOf).includes(found.real))?.path;
  return other
    ? failed(
        `${other} comes first on PATH and is not fusegate's`,
        'remove it, or put /usr/bin before it',
      )
    : undefined;
}

function account(): Trouble | undefined {
  const [listed, stored] = [findAccount('user', ACCOUNT_NAME), accountIds()];
  if (!listed && stored && !statsOf('/etc/passwd')) {
    const message = 'there is no /etc/passwd here, so rules cannot match users by name';
    return { status: 'warning', message, cure: 'give the sandbox that file, or use numbers' };
  }
  if (!listed) return failed(`there is no account ${ACCOUNT_NAME}`, REINSTALL);
  if (listed.id === stored?.uid && listed.gid === stored.gid) return undefined;
  return failed(`${ACCOUNT_FILE} does not hold the ids of the account ${ACCOUNT_NAME}`, REINSTALL);
}

/** With the embedded engine, mounting needs no Node.js. Root still runs `fusegate` on it. */
function nodeForCommands(): Trouble | undefined {
  const weak = weakLinkOf(statsOf(NODE_FILE) ? NODE_FILE : process.execPath);
  if (!weak) return undefined;
  const message = `others than root can change ${weak}, and fusegate runs on that Node.js`;
  return {
    status: 'warning',
    message,
    cure: 'mend its owner and mode; mounts do not depend on it',
  };
}

function node(): Trouble | undefined {
  if (!statsOf(`${CURRENT_DIR}/policy.js`)) return nodeForCommands();
  const { status, stdout } = spawnSync(NODE_FILE, ['--version'], {
    encoding: 'utf8',
    env: {},
    timeout: 10000,
  });
  if (status !== 0 || !isRecentNode(stdout)) {
    return failed(`${NODE_FILE} is not Node.js 18 or later`, `install one, then ${REINSTALL}`);
  }
  const cure = "mend its owner and mode, or use 'fusegate install --copy-node'";
  const [weak, barrier] = [weakLinkOf(NODE_FILE), barrierTo(NODE_FILE)];
  if (weak) return failed(`others than root can change ${weak}`, cure);
  return barrier ? failed(`${barrier} keeps users from running Node.js`, cure) : undefined;
}

function policyFiles(): Trouble | undefined {
  const policy = policyFor(readPolicy({}), callerNamed(undefined));
  const { problems, conf, unreadable } = policy;
  const toTrouble =
    (status: Trouble['status']) =>
    (problem: Problem): Trouble => ({
      status,
      message: `${placeOf(problem)}: ${problem.message}`,
      cure: problem.cure,
    });
  const findings = reachFindings(policy, meaningsOf(policy)).map(
    ({ severity, place, message, cure }): Trouble => ({
      status: severity === 'error' ? 'failed' : 'warning',
      message: `${place}: ${message}`,
      cure,
    }),
  );
  const troubles = [
    ...problems.map(toTrouble('failed')),
    ...findings,
    ...[unreadable ?? [], conf.problems].flat().map(toTrouble('warning')),
  ];
  const worst = troubles.find(({ status }) => status === 'failed') ?? troubles[0];
  if (!worst || troubles.length === 1) return worst;
  return { ...worst, cure: `${worst.cure}; 'fusegate audit' lists ${troubles.length - 1} more` };
}

function log(): Trouble | undefined {
  const trouble = logTrouble();
  if (trouble && isUsersOwnNamespace()) {
    const message = `calls from this user namespace cannot be recorded in ${LOG_DIR}`;
    return { status: 'warning', message, cure: 'to check the log itself, run this outside' };
  }
  const cure = `make room, or run: install -d -o ${ACCOUNT_NAME} -m 2750 ${LOG_DIR} && chown -R ${ACCOUNT_NAME} ${LOG_DIR}`;
  if (trouble) return failed(`no record can be written to ${LOG_DIR}: ${trouble}`, cure);
  const open = (statsOf(LOG_DIR)?.mode ?? 0) & 0o007;
  return open
    ? failed(`everyone can look into ${LOG_DIR}`, `run: chmod o-rwx ${LOG_DIR}`)
    : undefined;
}

function stillToInstall(): Trouble {
  const { message, cure } = notInstalled();
  return failed(message, cure);
}

export type Check = readonly [id: string, whenSound: string, look: () => Trouble | undefined];

const KERNEL: readonly Check[] = [
  ['device', '/dev/fuse is open to everyone', device],
  ['kernel-module', 'the kernel has fuse', kernelModule],
];

const PROCESS: readonly Check[] = [
  ['nosuid', "the helpers' filesystem honours setuid", nosuid],
  ['no-new-privs', 'no_new_privs is not in the way', noNewPrivs],
  ['capability', 'CAP_SYS_ADMIN can be had', capability],
];

const POLICY: Check = ['policy', 'the policy files are sound', policyFiles];

export const CHECKS: readonly Check[] = [
  ...KERNEL,
  ['helpers', 'the helpers are in place', installed],
  ['setuid', 'the helpers can gain their privilege', setuid],
  ...PROCESS,
  ['path', 'no other fusermount comes first on PATH', searchPath],
  ['account', `the account ${ACCOUNT_NAME} is in order`, account],
  ['node', 'Node.js is fit for what it runs', node],
  POLICY,
  ['log', 'the log can be written', log],
  ['apparmor', 'no AppArmor profile is in the way', appArmor],
];

/** What can be told about a host where fusegate is not installed yet. */
export const CHECKS_BEFORE_INSTALLING: readonly Check[] = [
  ...KERNEL,
  ['helpers', '', stillToInstall],
  ...PROCESS,
  POLICY,
];
