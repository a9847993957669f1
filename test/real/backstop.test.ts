/** Invariants 2 and 4: the real helper, against a CLI that lies, breaks the protocol or dies. */
import { useStandIn } from '../support/other-cli';
import { stopResident } from '../support/resident';
import {
  client,
  directory,
  mounted,
  mountpoints,
  mounts,
  must,
  processes,
  sh,
  undo,
} from '../support/system';

useStandIn();

const attempt = (path, script, user = 'alice') =>
  sh(user, client(`${path} '${JSON.stringify(script)}'`), script.hang ? 30000 : 10000);

const BY_BACKSTOP = { status: 1, out: 'outcome 1\n', err: '' };
const saying = (text) => ({ status: 1, out: '', err: expect.stringContaining(text) });
const MALFORMED = saying('the policy process sent a malformed message');
const STOPPED = saying('the policy process stopped');

const passing = (fd) => ({ damage: { plan: { fd } } });

beforeEach(() => {
  directory('alice', 'own', 'other');
  must(
    'root',
    'mkdir roots; mkdir -m 1777 sticky; mkdir -m 666 closed; mkfifo -m 666 fifo; ln -s own link',
  );
});

describe('mount plans', () => {
  test('an honest plan from the stand-in is carried out', () => {
    expect(attempt('own', {}).status).toBe(0);
    expect(mountpoints()).toEqual(['own']);
  });

  test.each([
    ['a directory the caller cannot write', 'roots', {}, BY_BACKSTOP],
    ['a directory the caller cannot enter', 'closed', {}, BY_BACKSTOP],
    ["another's sticky directory", 'sticky', {}, BY_BACKSTOP],
    ['a FIFO', 'fifo', {}, BY_BACKSTOP],
    ['a symbolic link', 'link', {}, BY_BACKSTOP],
    ['a writable file in proc', '/proc/$$/comm', {}, BY_BACKSTOP],
    ['a path that does not exist', 'missing', passing('/run/work/own'), MALFORMED],
    ['suid', 'own', { plan: { attributes: 4 } }, BY_BACKSTOP],
    ['dev', 'own', { plan: { attributes: 2 } }, BY_BACKSTOP],
    ['suid through mount(2)', 'own', { plan: { flags: 4, classic: 1 } }, BY_BACKSTOP],
    ['dev through mount(2)', 'own', { plan: { flags: 2, classic: 1 } }, BY_BACKSTOP],
    ['a bind mount', 'own', { plan: { flags: 6 | 4096, classic: 1, source: '/etc' } }, MALFORMED],
    ['an id-mapped mount', 'own', { plan: { attributes: 6 | 0x100000 } }, MALFORMED],
    ['fuseblk', 'own', { plan: { blkdev: 1 } }, BY_BACKSTOP],
    ["root's uid", 'own', { plan: { uid: 0 } }, BY_BACKSTOP],
    ["the caller's uid in 32 of 64 bits", 'own', { plan: { uid: 2 ** 32 + 2001 } }, MALFORMED],
    ["another's gid", 'own', { plan: { gid: 3001 } }, BY_BACKSTOP],
    ['a descriptor of its own choice', 'own', passing('/run/work/other'), BY_BACKSTOP],
    ['no descriptor', 'own', passing(''), MALFORMED],
    ['argv[0]', 'own', { open: { argument: 0 } }, MALFORMED],
    ['what follows argv', 'own', { open: { argument: 4 } }, saying('the wrong argument')],
    ['an unknown purpose', 'own', { open: { purpose: 2 } }, MALFORMED],
    ['a wait without a limit', 'own', { open: { limit_ms: 2 ** 31 } }, MALFORMED],
    ['an early plan', 'own', { early: true }, MALFORMED],
    ['a repeated open', 'own', { repeat: 'open' }, MALFORMED],
    ['a repeated plan', 'own', { repeat: 'plan' }, MALFORMED],
    ['an oversized plan', 'own', { damage: { plan: { pad: 8 } } }, MALFORMED],
    ['an oversized packet', 'own', { raw: 100000 }, MALFORMED],
    ['an unknown message', 'own', { raw: 64 }, MALFORMED],
    ['texts without an end', 'own', { damage: { plan: { fill: [8192, 0] } } }, MALFORMED],
    ['a mount after opening for an unmount', 'own', { open: { purpose: 1 }, swap: 1 }, MALFORMED],
    ['a crash before the plan', 'own', { quit: 'before the plan' }, STOPPED],
    ['a crash after the mount', 'own', { quit: 'after the plan' }, STOPPED],
  ])('%s is refused', (_, path, script, refusal) => {
    expect(attempt(path, script)).toEqual(refusal);
    expect(mountpoints()).toEqual([]);
    expect(must('root', 'cat /proc/self/mountinfo')).not.toContain('stand-in');
  });

  test.each([
    ["a user's mount", '--mount-owner=2001:2001 -o nosuid,nodev', { uid: 2001, gid: 2001 }],
    ["a user's mount that asks for both", '--mount-owner=2001:2001 -o suid,dev', {}],
    ['the same, with the owner as the next word', '--mount-ow 2001:2001 -o suid,dev', {}],
    ['an owner that root did not name', '-o suid,dev', { uid: 2001 }],
    ["root's own mount that asks for neither", '-o nosuid,nodev,fsname=/dev/sda', {}],
    ["root's own mount with options that only start alike", '-o suidx,device', {}],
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
    undo.push(stopResident);
    expect(attempt('own', { hang: true })).toMatchObject({
      status: 1,
      err: expect.stringContaining('in time'),
    });
    expect(processes("-f '^fusegate-policy.* call$'")).toEqual([]);
  });
});

describe('unmount plans', () => {
  beforeEach(() => {
    directory('bob', 'bobs');
    mounted('alice', 'own {}');
    mounted('bob', 'bobs {}');
    must('root', 'mount -t tmpfs -o uid=2001 user_id=2001 other');
  });

  const unmount = (path, script, user?) => attempt(path, { ...script, open: { purpose: 1 } }, user);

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
    ['another directory', 'own', passing('/run')],
  ])('%s is refused', (_, path, script) => {
    expect(unmount(path, script)).toEqual(BY_BACKSTOP);
    expect(mountpoints()).toEqual(['own', 'bobs', 'other']);
  });

  test('even root removes only FUSE mounts', () => {
    expect(unmount('other', {}, 'root')).toEqual(BY_BACKSTOP);
  });

  test('a refusal stays one if the CLI then dies', () => {
    expect(unmount('bobs', { quit: 'after the plan' })).toEqual(STOPPED);
  });
});
