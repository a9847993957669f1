/** Each system call of the helper's is made with the least rights, and none waits without a limit. */
import { startResident, stopResident } from '../support/resident';
import { systemCallsOf } from '../support/roles';
import {
  background,
  directory,
  mounted,
  mountpoints,
  records,
  sh,
  traced,
  undo,
  until,
} from '../support/system';

beforeEach(() => directory('alice', 'm'));

const asSyncInit = (command) => command.replace('client -d', 'client -y');
const vanishing = (command) => command.replace('client -d', 'client -v');

async function busyUnmount(prepare?) {
  mounted('alice', 'm');
  const holder = background('alice', 'cd m; echo; exec sleep 60');
  await until(() => holder.soFar.out);
  return systemCallsOf('-u m', '', prepare);
}

/** strace's flag that fails the helper's `nth` capset after it has attached the mount. */
function faultAfterAttaching(nth) {
  const own = systemCallsOf('m').filter(({ apart }) => !apart);
  sh('root', 'umount -c m; rm /var/log/fusegate/audit.log');
  const attaching = own.findIndex(({ line }) => line.startsWith('move_mount'));
  const before = own.slice(0, attaching).filter(({ line }) => line.startsWith('capset'));
  return `-e inject=capset:error=EIO:when=${before.length + nth}`;
}

const CALLS = {
  'a mount': () => systemCallsOf('m'),
  'a --sync-init mount': () => systemCallsOf('--sync-init m', '', asSyncInit),
  'a mount whose client has gone': () => systemCallsOf('m', '', vanishing),
  'a mount that dies as the caller': () => systemCallsOf('m', faultAfterAttaching(2)),
  'a mount by mount(2) alone': () => systemCallsOf('m', '-e inject=fsopen:error=ENOSYS'),
  'a mount without its /proc': () => systemCallsOf('m', '-e inject=?access,faccessat:error=ENOENT'),
  'a failure that the resident words': async () => {
    undo.push(stopResident);
    await startResident();
    return systemCallsOf('m', '-e inject=fsmount:error=EIO');
  },
  'a refusal': () => systemCallsOf('-o allow_other m'),
  'an unmount': () => (mounted('alice', 'm'), systemCallsOf('-u m')),
  'a busy unmount': () => busyUnmount(),
};

async function matching(call, pattern) {
  const found = (await CALLS[call]()).filter(({ line }) => pattern.test(line));
  expect(found).not.toEqual([]);
  return found;
}

test.each([
  ['a mount', 'opens fuse.conf', 'the caller', /^openat.*fuse\.conf"/],
  ['a mount', 'is made', 'the mounter', /^fs(open|config|mount)\(/],
  ['a mount', 'is attached', 'root', /^move_mount\(/],
  ['a mount', 'is delivered', 'the caller', /^sendmsg.*iov_len=1\}/],
  ['a --sync-init mount', 'looks at the place', 'the caller', /^(fstatfs|faccessat2?)\(/],
  ['a mount whose client has gone', 'is taken back', 'root', /^umount2\(/],
  ['a mount that dies as the caller', 'is taken back', 'root', /^umount2\(/],
  ['a mount that dies as the caller', 'says so', 'the caller', /^write\(2/],
  ['a mount by mount(2) alone', 'is attached', 'root', /^mount\(/],
  ['a mount by mount(2) alone', 'is looked for', 'the caller', /^openat\(\d+, "m"/],
  ['a mount', 'goes on', 'the caller', /^rt_sigprocmask\(SIG_BLOCK/],
  ['a mount without its /proc', 'makes its own', 'the mounter', /^fsopen\("proc"/],
  ['a mount without its /proc', 'goes on', 'the caller', /^\w*stat\w*\(.*fuse\.conf"/],
  ['a failure that the resident words', 'is printed', 'the caller', /^write\(2/],
  ['a refusal', 'waits for its CLI', 'the caller', /^wait4\(/],
  ['a refusal', 'is printed', 'the caller', /^write\(2/],
  ['an unmount', 'is done', 'the mounter', /^umount2\(/],
  ['an unmount', 'takes its turn', 'the caller', /F_OFD_SETLK/],
  ['a busy unmount', 'looks for the holders', 'the caller', /^execve.*"hint"/],
])('%s %s as %s', async (call, _, role, pattern) => {
  for (const { line, role: actual } of await matching(call, pattern))
    expect([line, actual]).toEqual([line, role]);
});

test.each([
  ['a mount', 'lets an automount happen', /^openat\(\d+, "m"/, 'O_DIRECTORY'],
  ['a mount', 'takes no terminal for fuse.conf', /^openat.*fuse\.conf"/, 'O_NOCTTY'],
  ['a mount', 'does not wait for fuse.conf', /^openat.*fuse\.conf"/, 'O_NONBLOCK'],
  ['a mount', 'does not wait for room at the resident', /^socket\(/, 'SOCK_NONBLOCK'],
  ['a mount by mount(2) alone', 'lands on a descriptor', /^mount\(/, 'self/fd/'],
  ['a mount', "makes a lock that is root's alone", /^openat.*\/lock"/, ', 0600)'],
  ['a mount', "makes a directory that is root's alone", /^mkdir/, ', 0700)'],
  ['an unmount', 'follows no link', /^umount2\(/, 'UMOUNT_NOFOLLOW'],
])('%s %s', async (call, _, pattern, flag) => {
  for (const { line } of await matching(call, pattern)) expect(line).toContain(flag);
});

test('a filesystem that may wait for INIT is made in a step that can be left behind', async () => {
  for (const { apart } of await matching('a --sync-init mount', /^fsopen\(/))
    expect(apart).toBe(true);
  expect(mountpoints()).toEqual(['m']);
});

test('the wait for INIT ends if the client goes', async () => {
  await matching('a --sync-init mount', /^p?poll\(\[\{[^}]*\}, \{fd=\d+, events=0\}\], 2/);
});

test('under a filter, which may kill for them, newer calls are tried apart or not at all', () => {
  const calls = systemCallsOf('m', '', (command) => `old-kernel ${command}`);
  const first = (name) => calls.find(({ line }) => line.startsWith(`${name}(`));
  expect([first('fsopen').apart, first('pidfd_open')]).toEqual([true, undefined]);
});

test.each(['a started CLI', 'the resident'])('every wait has a limit, with %s', async (cli) => {
  undo.push(stopResident);
  if (cli === 'the resident') await startResident();
  for (const { line } of await matching('a --sync-init mount', /^p?poll\(/))
    expect(line).toMatch(/\], \d, (\d+\)|\{tv_sec)/);
});

test("leaving does not close the caller's sockets, which could block", async () => {
  for (const { apart } of await matching('a refusal', /^close_range\(/)) expect(apart).toBe(true);
});

test('an interrupt closes the descriptors, which a stuck step would keep open', () => {
  const calls = systemCallsOf('m', '-e inject=fsmount:signal=SIGTERM');
  expect(calls.filter(({ line }) => /^close_range\(0,|killed by/.test(line))).toMatchObject([
    { apart: false, line: expect.stringContaining('close_range') },
    { apart: false, line: expect.stringContaining('SIGTERM') },
  ]);
});

test('last words are written with no capability left', () => {
  const written = systemCallsOf('x'.repeat(70000)).filter(({ line }) => line.startsWith('write(2'));
  expect(written).toMatchObject([{ role: 'the caller', permitted: '0' }]);
});

test("the process that stays the caller gets the caller's hard limits back", async () => {
  const calls = await busyUnmount((command) => `ulimit -t 4321; ${command}`);
  const lines = calls.map(({ line }) => line);
  const before = lines.slice(
    0,
    lines.findIndex((line) => /^execve.*"hint"/.test(line)),
  );
  const own = before.slice(before.findLastIndex((line) => line.startsWith('clone(')));
  expect(own.filter((line) => line.includes('RLIMIT_CPU'))).toEqual([
    expect.stringContaining('rlim_max=4321'),
  ]);
});

describe('a helper that dies after attaching', () => {
  test('takes the mount back, on record', () => {
    expect(sh('root', traced(`-o /dev/null ${faultAfterAttaching(2)}`, 'm')).status).toBe(1);
    expect(mountpoints()).toEqual([]);
    expect(records().map(({ outcome }) => outcome)).toEqual(['mounted', 'unmounted']);
  });

  test('says so if the mount stays, though the kernel claims it is elsewhere', () => {
    const faults = `${faultAfterAttaching(2)} -e inject=umount2:error=EINVAL`;
    expect(sh('root', traced(`-o /dev/null ${faults}`, 'm')).err).toContain('not be taken back');
  });
});

test('a change of identity that only claims success ends the call', () => {
  const { status, out } = sh('root', traced('-o /dev/null -e inject=setresuid:retval=0', '-V'));
  expect([status, out]).toEqual([1, '']);
  const lines = systemCallsOf('-V', '-e inject=setresuid:retval=0').map(({ line }) => line);
  expect(lines.filter((line) => line.startsWith('socket'))).toEqual([]);
});

test('a clean-up that keeps failing is given up', () => {
  const { status, err } = sh(
    'root',
    traced('-o /dev/null -e inject=setresuid:error=EIO:when=2+', 'm'),
    10000,
  );
  expect([status, err]).toEqual([1, expect.stringContaining('cannot change identity')]);
});
