/** Unmounting, by hand and by the auto_unmount watcher. */
import * as fs from 'node:fs';
import { linkOf } from '../../cmd/system/files';
import { helperHeldBefore, signal } from '../support/pacing';
import {
  background,
  client,
  conf,
  directory,
  heldLocks,
  mount,
  mounted,
  mountpoints,
  mounts,
  must,
  processes,
  records,
  sh,
  until,
} from '../support/system';

const SILENT = { status: 0, out: '', err: '' };

beforeEach(() => directory('alice', 'm'));

describe('-u', () => {
  test.each(['SIGKILL', 'SIGSTOP', 'SIGUSR1'])(
    'does not wait for a daemon that got %s',
    async (name) => {
      for (const flags of ['-u', '-uz']) {
        await signal(mounted('alice', 'm').daemon, name);
        expect(sh('alice', `fusermount3 ${flags} m/`)).toEqual(SILENT);
        expect(mountpoints()).toEqual([]);
      }
    },
  );

  test('removes a mount whose root has gone bad', () => {
    mounted('alice', 'm', { servesFile: true });
    expect(sh('alice', 'stat m').err).toContain('Input/output error');
    expect(sh('alice', 'fusermount3 -u m')).toEqual(SILENT);
  });

  test("says whether it is not mounted, not FUSE, or another's", () => {
    must('root', 'mkdir t; mount -t tmpfs t t');
    expect(sh('alice', 'fusermount3 -u m').err).toContain('it is not mounted');
    mounted('alice', 'm');
    expect(sh('bob', 'fusermount3 -u m').err).toContain("another user's mount (uid 2001)");
    for (const user of ['alice', 'root'])
      expect(sh(user, 'fusermount3 -u t').err).toContain('not FUSE');
    expect(sh('root', 'fusermount3 -u m')).toEqual(SILENT);
    expect(mountpoints()).toEqual(['t']);
  });

  test("names the caller's processes that keep it busy, and -z", async () => {
    mounted('alice', 'm');
    const holders = ['cd m/sub', 'exec 3<m'].map((hold) =>
      background('alice', `${hold}; echo; exec sleep 60`),
    );
    await until(() => processes('-x sleep -U 2001').length === 2);
    const { status, err } = sh('alice', 'fusermount3 -u m');
    expect(status).toBe(1);
    expect(err).toMatch(/^fusermount3: failed to unmount .*: Device or resource busy\n.* -z /);
    for (const { child } of holders) expect(err).toContain(`process ${child.pid} (sleep)`);
    expect(sh('root', 'fusermount3 -u m').err).toContain(`process ${holders[0].child.pid} (sleep)`);
    expect(sh('alice', 'fusermount3 -uq m')).toEqual({ ...SILENT, status: 1 });
    expect(sh('alice', 'fusermount3 -uz m')).toEqual(SILENT);
  });

  test("does not name another user's process, and says that one may hold it", async () => {
    conf('user_allow_other');
    mounted('alice', '-o allow_other m');
    const { child } = background('bob', 'exec 3<m; exec sleep 60');
    await until(() => processes('-x sleep -U 2002').length === 1);
    const { status, err } = sh('alice', 'fusermount3 -u m');
    expect(status).toBe(1);
    expect(err).toContain('it may be one that you cannot inspect');
    expect(err).not.toContain(`process ${child.pid}`);
  });

  test('unmounts that race never reach the mount beneath', () => {
    must('root', 'mount -t tmpfs -o uid=2001,mode=755 beneath m');
    for (const flags of ['-u', '-uz', '-u', '-u']) {
      mounted('alice', 'm');
      must(
        'alice',
        `for i in 1 2 3 4 5 6; do fusermount3 -q ${flags} m & done; wait; fusermount3 -uq m; true`,
      );
      expect(mounts().map(({ source }) => source)).toEqual(['beneath']);
    }
  });

  test('a mount that goes at the last moment, its id taken over, does not take the one beneath along', async () => {
    must('root', 'mkdir other; mount -t tmpfs -o uid=2001,mode=755 beneath m');
    mounted('alice', 'm');
    const held = await helperHeldBefore('umount2', '-u m');
    must('root', 'umount -c m; mount -t tmpfs heir other');
    expect((await held.release()).status).toBe(1);
    expect(mounts().map(({ source }) => source)).toEqual(['beneath', 'heir']);
  });

  test('-z removes its mount even if it is covered at the last moment', async () => {
    mounted('alice', 'm');
    const held = await helperHeldBefore('umount2', '-uz m');
    must('root', 'mount -c -t tmpfs cover m');
    expect([(await held.release()).status, mounts()]).toEqual([0, []]);
  });

  test("a user's stalled unmount holds up no one else's", async () => {
    mounted('alice', 'm');
    await helperHeldBefore('umount2', '-u m');
    expect(heldLocks().map((line) => BigInt(line.split(' ').at(-1)) >> 30n)).toEqual([2001n]);
    expect(sh('root', 'fusermount3 -uz m')).toEqual(SILENT);
  });

  test('--mount-id leaves any other mount alone', () => {
    mounted('alice', 'm');
    expect(sh('alice', `fusermount3 -u --mount-id ${mounts()[0].id + 1} m`).err).toContain(
      'replaced',
    );
    expect(sh('alice', `fusermount3 -u --mount-id ${mounts()[0].id} m`)).toEqual(SILENT);
  });
});

describe('auto_unmount', () => {
  const watching = (pid) => linkOf(`/proc/${pid}/fd/2`) === '/dev/null';
  const ended = (pid) => until(() => !processes('-x fusermount3').includes(pid));

  test('the watcher is the helper alone, holds nothing of the caller, and unmounts', async () => {
    const { daemon, helper } = mounted('alice', '-o auto_unmount m 7</etc/passwd', {
      daemonKeepsSocket: true,
    });
    await until(() => watching(helper));
    expect(processes("-f '^fusegate-policy.* call$'")).toEqual([]);
    expect(must('root', `readlink /proc/${helper}/fd/* /proc/${helper}/cwd`)).not.toMatch(
      /pipe|passwd|fuse|work\/m/,
    );
    expect(fs.readFileSync(`/proc/${helper}/status`, 'utf8')).toMatch(/^CapEff:\t0+$/m);
    process.kill(daemon, 'SIGKILL');
    await ended(helper);
    expect(mountpoints()).toEqual([]);
    expect(records()[1]).toMatchObject({
      action: 'unmount',
      uid: 2001,
      rule: { name: 'auto_unmount' },
    });
  });

  test.each([
    ['live', {}],
    ['dead', { dead: true }],
  ])('a later %s mount on the same path stays', async (_, how) => {
    const { keeper, helper } = mounted('alice', '-o auto_unmount m', { keeperHoldsSocket: true });
    expect(sh('alice', 'fusermount3 -u m')).toEqual(SILENT);
    mounted('alice', 'm', how);
    process.kill(keeper, 'SIGKILL');
    await ended(helper);
    expect(mountpoints()).toEqual(['m']);
  });

  test("root's watcher leaves a user's later mount alone", async () => {
    const { keeper, helper } = mounted('root', '-o auto_unmount m', { keeperHoldsSocket: true });
    must('root', 'umount -c m');
    await until(() => processes('-x client').length === 1);
    mounted('alice', 'm');
    process.kill(keeper, 'SIGKILL');
    await ended(helper);
    expect(mountpoints()).toEqual(['m']);
  });

  test('the watcher follows its directory, not the path', async () => {
    directory('alice', 'm/a', 'm/a/x');
    const { daemon, helper } = mounted('alice', '-o auto_unmount m/a/x', {
      daemonKeepsSocket: true,
    });
    must('alice', 'mv m/a m/b; mkdir -p m/a/x');
    mounted('alice', 'm/a/x');
    process.kill(daemon, 'SIGKILL');
    await ended(helper);
    expect(mountpoints()).toEqual(['m/a/x']);
  });

  test.each(['alice', 'root'])(
    '--auto-unmount watches a mount that %s already has',
    async (user) => {
      mounted(user, 'm');
      const call = background(user, client('--auto-unmount -- m', { keeperHoldsSocket: true }));
      await until(
        () => call.soFar.out.includes('keeper') && processes('-x fusermount3').some(watching),
      );
      expect(mountpoints()).toEqual(['m']);
      process.kill(Number(/keeper (\d+)/.exec(call.soFar.out)[1]), 'SIGKILL');
      call.child.kill('SIGKILL');
      await until(() => !mountpoints().length);
    },
  );

  test("--auto-unmount does not watch another's mount", () => {
    mounted('alice', 'm');
    expect(mount('bob', '--auto-unmount m').status).toBe(1);
  });
});
