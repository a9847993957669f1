/** Invariant 3: the place must be in the caller's own mount namespace, below their root. */
import {
  background,
  client,
  directory,
  mountpoints,
  must,
  records,
  rules,
  sh,
  until,
  WORK,
} from '../support/system';

function expectRefusedAsOutside({ status, out, err }) {
  expect([status, out]).toEqual([1, '']);
  expect(err).toContain('outside your mount namespace');
  expect(records()).toMatchObject([{ decision: 'deny', rule: { name: 'path' } }]);
  expect(mountpoints()).toEqual([]);
}

beforeEach(() => {
  directory('alice', 'm');
  rules(`[default]\nmountpoints = ${WORK}/m`);
});

test.each([
  ['through its descriptor', client(`/proc/self/fd/9${WORK}/m`)],
  ['with a dot at the end', client(`/proc/self/fd/9${WORK}/m/.`)],
  ['as the working directory', `env -C /proc/self/fd/9${WORK} ${client('m')}`],
  ['with --sync-init', client(`--sync-init /proc/self/fd/9${WORK}/m`, { syncInit: true })],
])('a detached mount is refused %s', (_, call) => {
  expectRefusedAsOutside(sh('alice', `detached ${WORK}/m ${call}`));
});

test("a place in the caller's other namespace is refused", async () => {
  const other = background('alice', 'exec unshare -Ucm sh -c "echo up; exec sleep 60"');
  await until(() => other.soFar.out);
  const enter = `exec 9</proc/${other.child.pid}/root${WORK}`;
  expectRefusedAsOutside(sh('alice', `${enter}; ${client('/proc/self/fd/9/m')}`));
});

test('a place on a mount that was lazily unmounted is refused', () => {
  must('root', 'mkdir t; mount -t tmpfs t t; install -d -o alice t/m');
  const detach = `cd t; umount -l ${WORK}/t`;
  expectRefusedAsOutside(sh('root', `${detach}; setpriv --reuid 2001 ${client('m')}`));
});

test("a place outside the caller's chroot is refused, also on the mount that the chroot is on", () => {
  const binds =
    'for d in usr etc var proc dev; do mkdir $d; mount --rbind --make-rprivate /$d $d; done';
  const jail = `mkdir jail; cd jail; ${binds}; cp -d /bin /lib* .; exec 9<${WORK}`;
  const call = `chroot --userspec 2001:2001 . ${client('/proc/self/fd/9/m')}`;
  expectRefusedAsOutside(sh('root', `unshare -m sh -c '${jail}; ${call}'`));
});
