/** Where a seccomp filter leaves only mount(2), the helper is as safe as with the newer calls. */
import { MOUNT_CALLS } from '../support/caller-settings';
import { hold } from '../support/pacing';
import {
  become,
  client,
  conf,
  directory,
  HELPER,
  mountpoints,
  mounts,
  must,
  records,
  REFERENCE,
  sh,
  traced,
} from '../support/system';

const FILTER = `refuse ENOSYS ${MOUNT_CALLS.join()}`;

function call(args, how?, filter = FILTER) {
  return sh('root', `${filter} ${become('alice')} ${client(args, how)}`);
}

function heldBeforeMounting(args) {
  return hold((flags) => `${FILTER} ${traced(flags, args)}`, 'mount', 1);
}

beforeEach(() => directory('alice', 'm', 'm/a'));

test.each([
  'ro,noexec,noatime,sync,dirsync',
  'suid,dev,default_permissions,max_read=8192',
  "'subtype=a,fsname=b\\,c d'",
  `fsname=${'x'.repeat(300)}`,
])("the mount is the same as Debian's: %.50s", (options) => {
  const [theirs, ours] = [REFERENCE, HELPER].map((helper) => {
    expect(call(`-o ${options} m`, { helper }).status).toBe(0);
    const [{ flags, type, source, options: shown }] = mounts();
    expect(call('-u m', { helper }).status).toBe(0);
    return { flags, type, source, shown, left: mountpoints() };
  });
  expect(ours).toEqual(theirs);
});

test('a file can be the mountpoint', () => {
  must('alice', 'touch m/file');
  expect([call('m/file', { servesFile: true }).status, mountpoints()]).toEqual([0, ['m/file']]);
});

// mount(2) cannot refuse a device that the client has tied to another mount meanwhile.
test.each([{}, { tiesDeviceTo: 'other' }])(
  '--sync-init is refused, naming the filter: %j',
  (how) => {
    directory('alice', 'other');
    expect(call('--sync-init m', { syncInit: true, ...how })).toMatchObject({
      status: 1,
      err: expect.stringContaining('seccomp'),
    });
    expect(mountpoints()).not.toContain('m');
  },
);

test('mount_max holds', () => {
  conf('mount_max = 1');
  expect(call('m/a').status).toBe(0);
  expect(call('m').err).toContain('too many');
  expect(mountpoints()).toEqual(['m/a']);
});

test('a client that has left gets no mount', () => {
  expect([call('m', { vanishes: true }).status, mountpoints()]).toEqual([1, []]);
});

test.each([
  ['covered', 'mount -t tmpfs -o mode=755 roots m/a', ['m/a']],
  ['moved', 'mv m/a m/b', []],
  ['moved with its parent', 'mv m n', []],
  ["swapped for a link to root's directory", 'mkdir roots; mv m/a m/b; ln -s ../roots m/a', []],
  ['removed', 'rmdir m/a', []],
])('a place that is %s before mount(2) keeps no mount', async (_, script, left) => {
  const held = await heldBeforeMounting('m/a');
  must('root', script);
  expect((await held.release()).err).toMatch(/changed during the call|may have been removed/);
  expect(mounts().map(({ type }) => type)).not.toContain('fuse');
  expect(mountpoints()).toEqual(left);
  expect(records()).toMatchObject([
    { outcome: 'mounted' },
    { outcome: 'unmounted', rule: { name: 'taken_back' } },
  ]);
});

test("a mount whose place is moved out of the caller's reach stays dead, and on record", async () => {
  const held = await heldBeforeMounting('m/a');
  must('root', 'mkdir -m 700 closed; mv m/a closed');
  const { out, err } = await held.release();
  expect([out, mountpoints()]).toEqual(['', ['closed/a']]);
  expect(err).toContain('could not be taken back');
  expect(records()[1]).toMatchObject({ outcome: 'failed', rule: { name: 'taken_back' } });
});
