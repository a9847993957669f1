/** Invariants 2 and 4: the real helper, against a CLI that lies, breaks the protocol or dies. */
import { installStandIn } from '../support/other-cli';
import { restartForMode, stopResident } from '../support/resident';
import {
  directory,
  mount,
  mounted,
  mountpoints,
  mounts,
  must,
  processes,
  sh,
  undo,
} from '../support/system';

async function corruptCli() {
  undo.push(stopResident);
  await installStandIn();
  await restartForMode();
}

const attempt = (path, script) => mount('alice', `${path} '${JSON.stringify(script)}'`);

beforeEach(() => {
  directory('alice', 'own', 'other');
  must(
    'root',
    'mkdir roots; mkdir -m 1777 sticky; mkdir -m 666 closed; mkfifo -m 666 fifo; ln -s own link',
  );
});

describe('mount plans', () => {
  beforeEach(corruptCli);

  test('an honest plan from the stand-in is carried out', () => {
    expect(attempt('own', {}).status).toBe(0);
    expect(mountpoints()).toEqual(['own']);
  });

  test.each([
    ['a directory the caller cannot write', 'roots', {}],
    ['a directory the caller cannot enter', 'closed', {}],
    ["another's sticky directory", 'sticky', {}],
    ['a FIFO', 'fifo', {}],
    ['a symbolic link', 'link', {}],
    ['a writable file in proc', '/proc/$$/comm', {}],
    ['a path that does not exist', 'missing', { fd: '/run/work/own' }],
    ['suid', 'own', { plan: { attributes: 4 } }],
    ['dev', 'own', { plan: { attributes: 2 } }],
    ['suid through mount(2)', 'own', { plan: { flags: 4, classic: 1 } }],
    ['dev through mount(2)', 'own', { plan: { flags: 2, classic: 1 } }],
    ['a bind mount', 'own', { plan: { flags: 6 | 4096, classic: 1, source: '/etc' } }],
    ['an id-mapped mount', 'own', { plan: { attributes: 6 | 0x100000 } }],
    ['fuseblk', 'own', { plan: { blkdev: 1 } }],
    ["root's uid", 'own', { plan: { uid: 0 } }],
    ["the caller's uid in 32 of 64 bits", 'own', { plan: { uid: 2 ** 32 + 2001 } }],
    ["another's gid", 'own', { plan: { gid: 3001 } }],
    ['a descriptor of its own choice', 'own', { fd: '/run/work/other' }],
    ['no descriptor', 'own', { fd: 0 }],
    ['argv[0]', 'own', { open: { argument: 0 } }],
    ['what follows argv', 'own', { open: { argument: 4 } }],
    ['an unknown purpose', 'own', { open: { purpose: 2 } }],
    ['a wait without a limit', 'own', { open: { limit_ms: 2 ** 31 } }],
    ['an early plan', 'own', { early: true }],
    ['a repeated open', 'own', { repeat: 'open' }],
    ['a repeated plan', 'own', { repeat: 'plan' }],
    ['an oversized plan', 'own', { pad: 8 }],
    ['an oversized packet', 'own', { raw: 100000 }],
    ['an unknown message', 'own', { raw: 64 }],
    ['texts without an end', 'own', { unterminated: true }],
    ['a mount after opening for an unmount', 'own', { open: { purpose: 1 }, swap: 1 }],
    ['a crash before the plan', 'own', { quit: 'before the plan' }],
    ['a crash after the mount', 'own', { quit: 'after the plan' }],
  ])('%s is refused', (_, path, script) => {
    const { status, out, err } = attempt(path, script);
    expect([status, out.includes('device')]).toEqual([1, false]);
    expect(out + err).toMatch(/^outcome 1$|policy process/m);
    expect(mountpoints()).toEqual([]);
    expect(must('root', 'cat /proc/self/mountinfo')).not.toContain('stand-in');
  });

  test.each([
    ["a user's mount", '--mount-owner=2001:2001 -o nosuid,nodev', { uid: 2001, gid: 2001 }],
    ["a user's mount that asks for both", '--mount-owner=2001:2001 -o suid,dev', {}],
    ['the same, with the owner as the next word', '--mount-ow 2001:2001 -o suid,dev', {}],
    ['an owner that root did not name', '-o suid,dev', { uid: 2001 }],
    ["root's own mount that asks for neither", '-o nosuid,nodev,fsname=/dev/sda', {}],
  ])('for root, nosuid and nodev are forced on %s', (_, args, ids) => {
    for (const classic of [0, 1]) {
      const script = { plan: { flags: 0, attributes: 0, classic, ...ids } };
      mounted('root', `own ${args} '${JSON.stringify(script)}'`);
      expect(`${mounts()[0].flags}`).toBe('rw,nosuid,nodev,relatime');
      must('root', 'umount -c own');
    }
  });

  test("the device goes to none of the helper's own descriptors", () => {
    for (let fd = 3; fd < 12; fd++) {
      const script = JSON.stringify({ plan: { comm_fd: fd } });
      expect(sh('alice', `fusermount3 own '${script}'`)).toMatchObject({
        status: 1,
        out: 'outcome 9\n',
      });
    }
  });

  test.each([0, 1])('texts cannot add kernel options (classic: %d)', (classic) => {
    attempt('own', { plan: { classic, source: 'a,allow_other', subtype: 'b,user_id=0' } });
    expect(mounts()[0].options).toEqual(['rw', 'user_id=2001', 'group_id=2001']);
  });

  test('the CLI can open no network socket', () => {
    expect(attempt('own', { network: true }).out).toBe('-13');
  });

  test('a CLI that never answers refuses the call', () => {
    expect(attempt('own', { hang: true })).toMatchObject({
      status: 1,
      err: expect.stringContaining('in time'),
    });
    expect(processes("-f '^fusegate-policy.* call$'")).toEqual([]);
  });
});

describe('unmount plans', () => {
  beforeEach(async () => {
    directory('bob', 'bobs');
    mounted('alice', 'own');
    mounted('bob', 'bobs');
    must('root', 'mount -t tmpfs -o uid=2001 user_id=2001 other');
    await corruptCli();
  });

  const unmount = (path, script) => attempt(path, { ...script, open: { purpose: 1 } });

  test('an honest plan from the stand-in is carried out', () => {
    expect(unmount('own', {}).status).toBe(0);
    expect(mountpoints()).toEqual(['bobs', 'other']);
  });

  test.each([
    ["another's mount", 'bobs', {}],
    ["watching another's mount", 'bobs', { plan: { watch_fd: 5 } }],
    ['what is not FUSE', 'other', {}],
    ['what is no mount', 'roots', {}],
    ['a directory inside a mount', 'own/sub', {}],
    ['another mount id', 'own', { plan: { mount_id: 1 } }],
    ['another directory', 'own', { fd: '/run' }],
  ])('%s is refused', (_, path, script) => {
    expect(unmount(path, script)).toMatchObject({ status: 1, out: 'outcome 1\n' });
    expect(mountpoints()).toEqual(['own', 'bobs', 'other']);
  });
});
