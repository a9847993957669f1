/** mount.fuse: what the filesystem's program inherits, and real fstab lines. */
import { signal } from '../support/pacing';
import {
  background,
  directory,
  fstab,
  mounted,
  mountpoints,
  mounts,
  must,
  processes,
  records,
  sh,
  until,
  WORK,
} from '../support/system';

const PEER = '/usr/local/lib/reference/mount.fuse3';

function started(script, user = 'root') {
  const { status, out, err } = sh(user, script);
  const of = (kind) =>
    [...out.matchAll(new RegExp(`^${kind} (.*)$`, 'gm'))].map(([, text]) => text);
  return {
    status,
    err,
    out,
    of,
    field: (name) => new RegExp(`^status ${name}:\t(.*)`, 'm').exec(out)[1].trim(),
  };
}

beforeEach(() => {
  directory('alice', 'm', 'files');
  must('alice', 'echo hi >files/hello');
});

describe('the program', () => {
  test.each([
    'src m -t fuse.inherited',
    'src m -o rw,nodev -o a=b -t fuseblk.inherited -s -n',
    "'inherited#a#b' m -o nosuid,user,nofail,_netdev,noauto",
    "'/usr/local/bin/inherited#a b' m",
    'inherited m -o ro',
    "'inherited#' m",
    "'' m -t inherited",
    "$'inherited#\\xff$(x)\\'' $'m\\xfe' -o $'k=\\xfd,user=name:pw'",
  ])("gets the arguments that libfuse's mount.fuse gives: %s", (words) => {
    const ours = started(`mount.fuse ${words}`);
    expect(ours.status).toBe(7);
    expect(ours.of('arg')).toEqual(started(`${PEER} ${words}`).of('arg'));
  });

  test("comes from the helper's own name", () => {
    expect(started('exec -a mount.fuse.inherited mount.fuse3 s m').of('arg')[0]).toBe('inherited');
  });

  test("gets quoted options whole, and none of mount(8)'s", () => {
    const kept = 'k=a\\,user,z="a,,b",context="u:r:t:s0:c1,c2",umask=odd,nosuid,nodev';
    const consumed =
      'users,nouser,nousers,owner,group,auto,defaults,comment=a,helper=b,uhelper=c,x-d=e,stack';
    expect(started(`mount.fuse inherited m -o '${consumed},${kept}'`).of('arg').at(-1)).toBe(kept);
  });

  test('gets dev and suid only from root', () => {
    expect(started('mount.fuse inherited m -o rw', 'alice').of('arg').at(-1)).toBe('rw');
  });

  test('keeps the process id, descriptors, limits, signal state and environment', () => {
    const state = 'ulimit -Sn 777; exec 5</dev/null 40</dev/null <&-; echo pid $$';
    const env =
      'env -i --ignore-signal=HUP,USR1 --block-signal=USR2 PATH=/usr/local/bin HOME=/h NODE_OPTIONS=--bad';
    const direct = started(`${state}; exec ${env} inherited`);
    const ours = started(`${state}; exec ${env} /sbin/mount.fuse inherited m`);
    for (const kind of ['env', 'fd', 'files']) expect(ours.of(kind)).toEqual(direct.of(kind));
    for (const name of ['SigIgn', 'SigBlk', 'Threads'])
      expect(ours.field(name)).toBe(direct.field(name));
    expect(ours.of('pid')).toEqual([ours.field('Pid'), ours.field('Pid')]);
  });

  test('gets a PATH and a HOME if it has none', () => {
    expect(started('env -i /sbin/mount.fuse inherited m', 'alice').of('env')).toEqual([
      expect.stringMatching(/^PATH=.*\/usr\/local\/bin/),
      'HOME=/var/home/alice',
    ]);
  });

  test('may be a script with no #! line', () => {
    expect(
      must('root', `echo 'echo "$1"' >script; chmod +x script; mount.fuse ${WORK}/script#s m`),
    ).toBe('s\n');
  });

  test.each(['alice', '2001'])('runs as the user of setuid=%s', (name) => {
    const { field, of } = started(`mount.fuse inherited m -o setuid=${name}`);
    expect(['Uid', 'Gid', 'Groups'].map(field)).toEqual([
      '2001\t2001\t2001\t2001',
      '2001\t2001\t2001\t2001',
      '2001 3001',
    ]);
    expect(of('env')).toEqual(
      expect.arrayContaining(['HOME=/var/home/alice', 'USER=alice', 'LOGNAME=alice']),
    );
  });

  test.each([
    ["'nothing#s' m", 127, /'nothing' was not found in \/usr\/local\/bin:/],
    ["'/etc/passwd#s' m", 126, /not an executable/],
    ['-oallow_other m -t fuse.inherited', 1, /as an option/],
    ["'inherited#--help' m", 1, /as an option/],
    ['inherited m -o allow_other,allow_root', 1, /exclude each other/],
    ['inherited m -o setuid=nobody-at-all', 1, /no such user/],
    ['inherited m -N /nowhere', 2, /cannot enter/],
    ['inherited m -o remount', 32, /no FUSE filesystem/],
    ['inherited', 1, /usage/],
  ])('is not started by %s', (words, status, message) => {
    expect(sh('root', `mount.fuse ${words}`)).toEqual({
      status,
      out: '',
      err: expect.stringMatching(message),
    });
  });
});

describe('drop_privileges', () => {
  test('passes /dev/fd/N with every capability dropped and locked, and removes the mount of a failed start', async () => {
    const { status, of, field } = started('mount.fuse inherited#s m -o drop_privileges');
    expect(status).toBe(7);
    const extra = of('fd').filter((line) => !started('inherited').of('fd').includes(line));
    expect(extra.map((line) => `/dev/fd/${parseInt(line)}`)).toEqual([of('arg')[2]]);
    for (const set of ['Inh', 'Prm', 'Eff', 'Bnd', 'Amb'])
      expect(field(`Cap${set}`)).toBe('0'.repeat(16));
    expect([field('NoNewPrivs'), of('securebits')]).toEqual(['1', ['2f']]);
    await until(() => records().length === 2);
    expect(mountpoints()).toEqual([]);
  });

  test("with setuid=, the mount is that user's, on a directory of root's, and never suid", async () => {
    must('root', 'mkdir r; mksquashfs files image -quiet');
    must('root', `mount -t fuse.squashfuse ${WORK}/image r -o drop_privileges,setuid=alice`);
    expect(must('alice', 'cat r/hello')).toBe('hi\n');
    await until(() => !processes("-f -- '--guard-mount=[0-9]'").length);
    expect(mounts()).toMatchObject([
      {
        flags: expect.arrayContaining(['nosuid', 'nodev']),
        options: expect.arrayContaining(['user_id=2001']),
      },
    ]);
  });
});

describe.each(['root', 'alice'])('fstab, as %s', (user) => {
  test.each(
    [
      ['bindfs', `${WORK}/files`, 'fuse.bindfs', 'no-allow-other', ''],
      ['squashfuse', `${WORK}/w/image`, 'fuse.squashfuse', 'ro', 'mksquashfs files w/image -quiet'],
      [
        'fuse-overlayfs',
        'overlay',
        'fuse.fuse-overlayfs',
        `lowerdir=${WORK}/files,upperdir=${WORK}/w/up,workdir=${WORK}/w/work`,
        'mkdir w/up w/work',
      ],
      ['rclone', `:local:${WORK}/files`, 'fuse.rclonefs', 'config=/dev/null', ''],
      ['mergerfs', `${WORK}/files:${WORK}/w`, 'fuse.mergerfs', 'fsname=pool', ''],
      ['TYPE#SOURCE', `bindfs#${WORK}/files`, 'fuse', 'no-allow-other', ''],
    ].filter(([name]) => name !== 'mergerfs' || user === 'root'),
  )('%s mounts once, on a path with a blank', async (_, source, type, options, prepare) => {
    directory('alice', 'w', "'a b'");
    must('root', 'ln -sf /usr/bin/rclone /usr/local/bin/rclonefs');
    must('alice', prepare || 'true');
    fstab(`${source} ${WORK}/a\\040b ${type} user,${options} 0 0`);
    must(user, `mount '${WORK}/a b' >/dev/null 2>w/log || { cat w/log; false; }`);
    expect(must(user, "cat 'a b/hello'")).toBe('hi\n');
    must('root', 'mount -a >/dev/null 2>w/log2');
    expect(mountpoints()).toEqual(['a b']);
    expect(records().length).toBe(user === 'root' && type !== 'fuse.rclonefs' ? 0 : 1);
    await until(() => sh(user, "fusermount -u 'a b'").status === 0);
  });
});

describe("where libfuse's mount.fuse goes wrong", () => {
  const line = (options) => fstab(`${WORK}/files ${WORK}/m fuse.testfs ${options}`);

  test('-f starts nothing, and -v shows what it would', () => {
    line('ro');
    expect(must('root', 'mount -f -v m')).toContain(
      `testfs ${WORK}/files ${WORK}/m -o ro,dev,suid\n`,
    );
    expect(mountpoints()).toEqual([]);
  });

  test('-N mounts in that namespace', async () => {
    background('root', 'exec unshare -m sleep 61');
    const [pid] = await until(
      () => processes("-f '^sleep 61'").length && processes("-f '^sleep 61'"),
    );
    must('root', `mount -N ${pid} -t fuse.testfs ${WORK}/files ${WORK}/m`);
    expect(mountpoints()).toEqual([]);
    expect(
      must(
        'root',
        `nsenter -m -t ${pid} sh -c 'cat ${WORK}/m/hello; umount ${WORK}/m'; kill ${pid}`,
      ),
    ).toBe('hi\n');
  });

  test("-N runs nothing from a user's own namespace", async () => {
    const cover = 'mount --bind /usr/local/bin/inherited /usr/local/bin/testfs';
    const { child } = background('alice', `exec unshare -Urm sh -c '${cover}; exec sleep 62'`);
    await until(() => processes("-f '^sleep 62'").length);
    expect(sh('root', `mount -N ${child.pid} -t fuse.testfs ${WORK}/files ${WORK}/m`)).toEqual({
      status: 2,
      out: '',
      err: expect.stringContaining('another user namespace'),
    });
  });

  test('remount changes the flags in place, there and back', () => {
    must('root', `mount -t fuse.testfs -o nosuid,noatime ${WORK}/files m`);
    expect(sh('root', 'mount -o remount,ro,noexec m')).toMatchObject({
      status: 0,
      err: expect.stringContaining('unmount'),
    });
    expect(mounts().map(({ flags }) => `${flags}`)).toEqual(['ro,nosuid,noexec,noatime']);
    must('root', 'mount -o remount,rw,exec m');
    expect(mounts().map(({ flags }) => `${flags}`)).toEqual(['rw,nosuid,noatime']);
    expect(processes('-x testfs')).toHaveLength(1);
  });

  test("remount does not take a user's restrictions away by omission", () => {
    mounted('alice', '-o noexec m');
    must('root', `mount -t fuse -o remount,ro x ${WORK}/m`);
    expect(`${mounts()[0].flags}`).toBe('ro,nosuid,nodev,noexec,relatime');
  });

  test.each([
    ['defaults', 1],
    ['stack,nonempty', 2],
  ])('mount -a twice, with %s', (options, count) => {
    line(options);
    must('root', 'mount -a; mount -a');
    expect(mounts()).toHaveLength(count);
  });

  test("a line is not held up by another line's hung filesystem", async () => {
    must('root', 'mkdir hung');
    await signal(mounted('root', 'hung').daemon, 'SIGSTOP');
    fstab(
      `${WORK}/hung/a ${WORK}/hung/b fuse.testfs noauto`,
      `${WORK}/files ${WORK}/m fuse.testfs defaults`,
    );
    for (let round = 0; round < 2; round++)
      must('root', `mount.fuse ${WORK}/files ${WORK}/m -t fuse.testfs`, 20000);
    expect(mountpoints()).toEqual(['hung', 'm']);
  });

  test('a request that is not the fstab line still mounts', () => {
    line('defaults');
    must('root', `mount -a; mount -t fuse.testfs -o nonempty /etc m`);
    expect(mounts()).toHaveLength(2);
  });
});
