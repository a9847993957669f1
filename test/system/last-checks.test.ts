/** What the helper checks by itself of the place, the count and the mount, before and after. */
import * as fs from 'node:fs';
import { release } from 'node:os';
import { helperHeldBefore, signal } from '../support/pacing';
import {
  background,
  become,
  change,
  client,
  conf,
  directory,
  heldLocks,
  HELPER,
  mount,
  mounted,
  mountpoints,
  must,
  processes,
  records,
  rules,
  sh,
  traced,
  until,
  WORK,
} from '../support/system';

const LOCK = '/run/fusegate/lock';
const outcomes = () => records().map(({ outcome }) => outcome);
const failing = (faults, args) => sh('root', traced(`-o /dev/null ${faults}`, args), 15000);

beforeEach(() => directory('alice', 'm', 'n'));

describe('the place', () => {
  test('is judged alike without faccessat2', () => {
    must('root', 'mkdir roots');
    expect(failing('-e inject=faccessat2:error=ENOSYS', 'roots').err).toContain('no write access');
  });

  test.each([
    ['with statx', ''],
    ['without statx', '-e inject=statx:error=ENOSYS'],
  ])('is no append-only file, %s', (_, fault) => {
    must('root', 'install -o alice /dev/null file; chattr +a file');
    expect([failing(fault, 'file').status, mountpoints()]).toEqual([1, []]);
  });

  test.each([
    ['a file with content', 'echo text >m/place'],
    ['a directory that cannot be listed', 'mkdir -m 300 m/place'],
  ])('is not empty if it is %s', (_, make) => {
    rules('[default]\nnonempty = deny');
    must('alice', make);
    expect([mount('alice', 'm/place').status, mountpoints()]).toEqual([1, []]);
  });

  test('has a path that is known to be whole', () => {
    const name = 'd'.repeat(200);
    const last = 'e'.repeat(4095 - `${WORK}/m/`.length - 20 * 201);
    const descend = `cd m; for i in {1..20}; do mkdir ${name}; cd ${name}; done; mkdir ${last}`;
    expect([sh('alice', `${descend}; ${client(last)}`).status, mountpoints()]).toEqual([1, []]);
  });

  test.each(['m/.', 'm/sub/..'])('is the mount itself for %s', (path) => {
    mounted('alice', 'm');
    must('alice', `fusermount3 -u ${path}`);
  });

  test('is not in a chroot that lies in another namespace', async () => {
    const other = background('root', 'exec unshare -m sh -c "echo; exec cat"');
    await until(() => other.soFar.out);
    const { err } = sh('root', `chroot /proc/${other.child.pid}/root ${client(`${WORK}/m`)}`);
    other.child.kill();
    expect(err).toContain('outside your mount namespace');
  });
});

describe('what changes just before the record', () => {
  const heldBeforeLocking = (args) =>
    helperHeldBefore(process.arch === 'x64' ? 'mkdir' : 'mkdirat', args);

  test('a place that is moved is never on record as mounted', async () => {
    directory('alice', 'm/a');
    const held = await heldBeforeLocking('m/a');
    must('alice', 'mv m/a m/b');
    await held.release();
    expect(outcomes()).toEqual(['failed']);
  });

  test('a mount past the limit is never on record as mounted', async () => {
    conf('mount_max = 1');
    const held = await heldBeforeLocking('m');
    mounted('alice', 'n');
    await held.release();
    expect(outcomes()).toEqual(['mounted', 'refused']);
  });
});

describe('the count', () => {
  test.each([
    ['mount_max', () => conf('mount_max = 1')],
    ['mount_max_per_user', () => rules('[default]\nmount_max_per_user = 1')],
  ])('after attaching keeps %s, and a frozen call holds up no other', async (_, limit) => {
    limit();
    const frozen = await helperHeldBefore('move_mount', 'm');
    must('alice', client('n'), 10000);
    expect([(await frozen.release()).status, mountpoints()]).toEqual([1, ['n']]);
  });

  test('goes on past the first thousand mounts', () => {
    must('root', 'mkdir t; mount -t tmpfs t t; mkdir t/{1..10}');
    must('root', 'for i in {1..10}; do mount -c --rbind t t/$i; done');
    conf('mount_max = 1');
    mounted('alice', 'm');
    expect(mount('alice', 'n').err).toContain('too many');
  });

  test.each([
    ['that tells the size of a namespace', ''],
    ['that does not', '-e inject=ioctl:error=ENOTTY'],
  ])('is exact on a crowded host, with a kernel %s', (_, kernel) => {
    must('root', 'mkdir crowd; mount -t tmpfs crowd crowd; crowd 300 crowd');
    conf('mount_max = 301');
    const attempt = (place) => sh('root', traced(`-o /dev/null ${kernel}`, place));
    expect(attempt('m').status).toBe(0);
    expect(attempt('n').err).toContain('too many');
  });

  test("of a user's own leaves out the others'", () => {
    rules('[default]\nmount_max_per_user = 1');
    mounted('root', 'n');
    mounted('alice', 'm');
  });
});

describe('the locks', () => {
  const holders = () => heldLocks().map((line) => Number(BigInt(line.split(' ').at(-1)) >> 30n));

  test.each([
    ["are the caller's own, far from mount_max", 1000, [2001]],
    ['include a common one, near mount_max', 5, [0, 2001]],
  ])('%s', async (_, limit, expected) => {
    conf(`mount_max = ${limit}`);
    await helperHeldBefore('move_mount', 'm');
    expect(holders().sort()).toEqual(expected);
  });

  test('are free before the caller can stop the helper again', async () => {
    await helperHeldBefore('sendmsg', 'm', 4);
    expect(holders()).toEqual([]);
  });

  test('are not made through a link', () => {
    change(`mkdir -p -m 700 /run/fusegate; ln -sf ${WORK}/victim ${LOCK}`, `rm ${LOCK}`);
    mounted('alice', 'm');
    expect(fs.existsSync(`${WORK}/victim`)).toBe(false);
  });

  test('must be had for an unmount by name', () => {
    mounted('alice', 'm');
    const { status } = failing(`-P ${LOCK} -e inject=fcntl:error=ENOLCK`, '-u m');
    expect([status, mountpoints()]).toEqual([1, ['m']]);
  });
});

describe('a device that the client has tied to another filesystem', () => {
  const tied = (args) => client(`--sync-init ${args} m`, { syncInit: true, tiesDeviceTo: 'n' });

  test.each([
    ['allow_other', 'alice', '-o allow_other'],
    ['owner', 'root', '--mount-owner 2001:2001'],
  ])('is taken back for its %s, where the kernel cannot refuse it', (_, user, args) => {
    conf('user_allow_other');
    expect(sh('root', `old-kernel ${become(user)} ${tied(args)}`).status).toBe(1);
    expect(mountpoints()).toEqual(['n']);
  });

  const kernelCanRefuse = release().localeCompare('6.6', 'en', { numeric: true }) > 0;

  (kernelCanRefuse || process.env.CI ? test : test.skip)('is refused from Linux 6.6 on', () => {
    expect([sh('alice', tied('')).status, mountpoints()]).toEqual([1, ['n']]);
  });
});

test('a --sync-init client that gives no go-ahead gets no mount', () => {
  const silent = '$^F = 99; socketpair(A, B, AF_UNIX, SOCK_STREAM, 0); shutdown(A, 1)';
  const call = `$ENV{_FUSE_COMMFD} = fileno B; exec @ARGV`;
  const { status } = sh('alice', `perl -MSocket -e '${silent}; ${call}' ${HELPER} --sync-init m`);
  expect([status, mountpoints()]).toEqual([1, []]);
});

test('a --sync-init client gets no mount by mount(2) alone', () => {
  const call = traced('-o /dev/null -e inject=fsopen:error=ENOSYS', '--sync-init m');
  expect(sh('root', call.replace('client -d', 'client -y')).out).toContain('result -38');
  expect(mountpoints()).toEqual([]);
});

test('the stage for mount(2) does not show where mounts are shared', () => {
  const call = `${become('alice')} ${client(`-o fsname=${'x'.repeat(300)} m`, { dead: true })}`;
  const script = `mount --make-rshared /; ${call} >/dev/null; findmnt -rno TARGET -t fuse`;
  expect(must('root', `unshare -m sh -c '${script}'`)).toBe(`${WORK}/m\n`);
});

describe('an unmount', () => {
  beforeEach(() => void mounted('alice', 'm'));

  test('that is always told to try again gives up', () => {
    rules('[default]\npath_timeout = 3');
    expect(failing('-e inject=umount2:error=EAGAIN', '-u m').err).toContain('busy');
  });

  test('that runs out of time has failed while the mount is there', async () => {
    rules('[default]\npath_timeout = 1');
    const held = await helperHeldBefore('umount2', '-u m');
    await until(() => records().length === 2);
    expect([(await held.release()).status, mountpoints()]).toEqual([1, ['m']]);
  });

  test('is recorded even if its CLI dies meanwhile', async () => {
    const held = await helperHeldBefore('umount2', '-u m');
    await signal(processes('-u fusegate')[0], 'SIGKILL');
    expect([(await held.release()).status, outcomes()]).toEqual([0, ['mounted', 'unmounted']]);
  });
});

describe('a watcher', () => {
  /** Without statx there is no unique id. The client's exit closes the socket that is watched. */
  const watch = (faults) =>
    traced(`-o /dev/null -e inject=statx:error=ENOSYS ${faults}`, '-o auto_unmount m').replace(
      'client -d',
      'client -d -a',
    );

  test.each([
    ['unmounts while its witness in sysfs lasts', '', []],
    ['leaves the place alone once its witness has gone', '-e inject=pread64:error=ENODEV', ['m']],
  ])('%s', (_, fault, left) => {
    must('root', watch(fault));
    expect([outcomes()[0], mountpoints()]).toEqual(['mounted', left]);
  });

  test('that can have no witness fails the mount', () => {
    change('mount -t tmpfs none /sys/class/bdi', 'umount /sys/class/bdi');
    expect([sh('root', watch('')).out, mountpoints()]).toEqual(['', []]);
  });

  test('whose mount has gone does not look at the place', async () => {
    directory('alice', 'm/a');
    const { keeper } = mounted('alice', '-o auto_unmount m/a', { keeperHoldsSocket: true });
    must('root', 'umount -c m/a; chmod 0 m');
    process.kill(keeper, 'SIGKILL');
    await until(() => !processes('-x fusermount3').length);
    expect(outcomes()).toEqual(['mounted']);
  });
});
