/** Root's mount.fuse on paths that a user controls. */
import { signal } from '../support/pacing';
import {
  background,
  conf,
  directory,
  fstab,
  mounted,
  mounts,
  must,
  processes,
  sh,
  until,
  WORK,
} from '../support/system';

const modes = () => mounts().map(({ mountpoint, flags }) => `${mountpoint} ${flags[0]}`);
const SWAP = `mv home/a home/b; ln -s ${WORK}/roots home/a`;

describe('a remount', () => {
  beforeEach(() => {
    directory('alice', 'home', 'home/a', 'home/a/m');
    directory('root', 'roots/m');
    mounted('alice', 'home/a/m');
    mounted('root', 'roots/m');
  });

  test('changes the mount that it looked at, though a link is swapped in afterwards', async () => {
    const hold = '-D -f -e trace=mount -e inject=mount:delay_enter=600s';
    const words = `none ${WORK}/home/a/m -o remount,ro`;
    const run = background('root', `exec strace ${hold} mount.fuse ${words}`);
    await until(() => run.soFar.err.includes('mount('));
    must('alice', SWAP);
    for (const pid of processes('-x strace')) process.kill(pid, 'SIGKILL');
    expect((await run).status).toBe(0);
    expect(modes()).toEqual([`${WORK}/home/b/m ro`, `${WORK}/roots/m rw`]);
  });

  test.each(['remount,ro', 'remount,ro,user_id=2001'])(
    'with %s does not follow a link that was swapped in before',
    (options) => {
      must('alice', SWAP);
      expect(sh('root', `mount.fuse none ${WORK}/home/a/m -o ${options}`)).toMatchObject({
        status: 32,
        err: expect.stringContaining(`a link leads from there to ${WORK}/roots/m`),
      });
      expect(modes()).toEqual([`${WORK}/home/b/m rw`, `${WORK}/roots/m rw`]);
    },
  );
});

test("looking at a target inside a user's stopped mount ends on time", async () => {
  conf('user_allow_other');
  directory('alice', 'hung');
  await signal(mounted('alice', '-o allow_other hung').daemon, 'SIGSTOP');
  fstab(`s ${WORK}/hung/m fuse.testfs defaults`);
  expect(must('root', `mount.fuse s ${WORK}/hung/m -t fuse.testfs -f -v`, 20000)).toMatch(
    /^testfs s /,
  );
});

test('without /proc a program still starts, and a remount names the cause', () => {
  directory('root', 'm');
  mounted('root', 'm');
  const blind = (words) =>
    sh('root', `unshare -m sh -c 'mount -t tmpfs none /proc; mount.fuse ${words}'`);
  expect(blind(`/bin/echo#s ${WORK}/m -o rw`).out).toBe(`s ${WORK}/m -o rw,dev,suid\n`);
  expect(blind(`s ${WORK}/m -o remount`)).toMatchObject({
    status: 2,
    err: expect.stringContaining('cannot read /proc/'),
  });
});
