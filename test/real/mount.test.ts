/** Mounting: the protocols, the options and the built-in rules. */
import * as fs from 'node:fs';
import { release } from 'node:os';
import { signal } from '../support/pacing';
import {
  change,
  client,
  conf,
  directory,
  HELPER,
  mount,
  mounted,
  mountpoints,
  mounts,
  must,
  rules,
  sh,
  WORK,
} from '../support/system';

beforeEach(() => directory('alice', 'm', 'n'));

describe('clients', () => {
  test('a Go client: seqpacket, options last, no environment, reading after the exit', () => {
    expect(
      sh(
        'alice',
        `env -i /usr/local/bin/${client('m -o subtype=go,max_read=4096', { seqpacket: true })}`,
      ).err,
    ).toBe('');
    expect(mounts()).toMatchObject([
      { type: 'fuse.go', options: expect.arrayContaining(['max_read=4096']) },
    ]);
  });

  test('--comm-fd overrides the variable', () => {
    const script = `'n=$_FUSE_COMMFD; _FUSE_COMMFD=77 exec fusermount3 --comm-fd $n m'`;
    must('alice', `client -- /bin/sh sh -c ${script}`);
    expect(mountpoints()).toEqual(['m']);
  });

  test.each([
    { syncInit: true },
    { kernelWaitsForInit: true },
    { syncInit: true, keeperHoldsSocket: true },
  ])('--sync-init sends the device, then the result (%j)', (how) => {
    expect(mount('alice', '--sync-init -o rw -- m', how).out).toContain('result 0');
    must('alice', 'stat m');
  });

  test('--sync-init passes a failure of the kernel on as -errno', () => {
    expect(mount('alice', '--sync-init -o blksize=512 m', { syncInit: true })).toMatchObject({
      status: 1,
      out: expect.stringContaining('result -22'),
    });
  });

  test('--sync-init sends nothing before a refusal', () => {
    expect(mount('alice', '--sync-init -o allow_other m', { syncInit: true })).toMatchObject({
      status: 1,
      out: '',
    });
  });

  test('an early device tied to an existing filesystem does not shed forced options', () => {
    expect(
      mount('alice', '--sync-init -o default_permissions m', { syncInit: true, tiesDeviceTo: 'n' })
        .status,
    ).toBe(1);
    expect(mountpoints()).toEqual(['n']);
  });

  test('features and versions', () => {
    expect(must('alice', 'fusermount3 --features')).toBe('0000000000000003\n');
    const names = 'FUSERMOUNT_FEATURE_NEW_MOUNT_API FUSERMOUNT_FEATURE_SYNC_INIT';
    expect(must('alice', 'fusermount3 --features=text')).toBe(`${names}\n`);
    expect(sh('alice', 'fusermount3 --help')).toMatchObject({
      status: 1,
      out: expect.stringContaining(names),
    });
    expect(must('alice', 'fusermount -V')).toMatch(/^fusermount version: 2\.9\.9 /);
    expect(must('alice', 'fusermount3 -V')).toMatch(/^fusermount3 version: 3\./);
  });

  test.each(['007', 'true', 'help', '1e3', '-- -u'])('%s is a path', (words) => {
    directory('alice', `./${words.split(' ').at(-1)}`);
    mounted('alice', words);
    expect(mountpoints()).toEqual([words.split(' ').at(-1)]);
  });
});

describe('options', () => {
  test.each([
    ['ro,noexec,noatime,nodiratime', 'ro,nosuid,nodev,noexec,noatime,nodiratime', 'ro'],
    ['strictatime,nosymfollow,lazytime', 'rw,nosuid,nodev,nosymfollow', 'rw,lazytime'],
    ['sync,dirsync,x-a=b,large_read,nonempty', 'rw,nosuid,nodev,relatime', 'rw,sync,dirsync'],
    ['suid,dev,fd=0,rootmode=0,user_id=0,group_id=0', 'rw,nosuid,nodev,relatime', 'rw'],
  ])('%s, by either system call', (options, flags, superFlags) => {
    mounted('alice', `-o ${options} m`);
    mounted('alice', `-o ${options},fsname=${'x'.repeat(4095)} n`);
    const expected = `${flags} ${superFlags},user_id=2001,group_id=2001`;
    expect(mounts().map((entry) => `${entry.flags} ${entry.options}`)).toEqual([
      expected,
      expected,
    ]);
    expect(mounts()[1].source).toHaveLength(4095);
  });

  test.each(
    [
      [`-o fsname=${'x'.repeat(4096)} m`, '4095 bytes'],
      [`-o ${'rw,'.repeat(6000)} m`, '16384 bytes'],
      [`-o ${'rw,'.repeat(30000)} m`, '65536 bytes'],
      ['x/'.repeat(2500), '4094 bytes'],
      ['x/'.repeat(32000), '4094 bytes'],
    ].map(([args, limit]) => [limit, args]),
  )('the limit of %s is named', (limit, args) => {
    expect(mount('alice', args)).toMatchObject({ status: 1, err: expect.stringContaining(limit) });
  });

  test.each(['user_allow_other', ''])("allow_root is never widened, with '%s'", (line) => {
    conf(line);
    expect(mount('alice', '-o allow_root m').err).toContain('the kernel does not');
    expect(mountpoints()).toEqual([]);
  });

  test('root mounts a block device with blkdev, and may have suid and dev', async () => {
    const loop = must('root', 'truncate -s 1M disk; losetup -f --show disk').trim();
    change('true', `losetup -d ${loop}`);
    mounted('root', `-o blkdev,blksize=4096,suid,dev,fsname=${loop},subtype=disk m`);
    expect(mounts()).toMatchObject([
      { type: 'fuseblk.disk', source: loop, flags: ['rw', 'relatime'] },
    ]);
    expect(sh('root', 'fusermount3 -u m')).toEqual({ status: 0, out: '', err: '' });

    // The kernel waits for a block device's daemon to say that it is done, and we must not.
    const { daemon } = mounted('root', `-o blkdev,fsname=${loop} m`);
    must('root', 'stat m');
    await signal(daemon, 'SIGSTOP');
    expect(sh('root', 'fusermount3 -u m')).toMatchObject({
      status: 0,
      err: expect.stringContaining('leave the device attached'),
    });
    expect(mountpoints()).toEqual([]);
  });
});

describe('rules', () => {
  test.each(['', `-o fsname=${'x'.repeat(300)}`])(
    'a regular file is a mountpoint (%#)',
    (options) => {
      must('alice', 'touch m/file');
      mounted('alice', `${options} m/file`, { servesFile: true });
      must('alice', 'test -f m/file && fusermount3 -u m/file');
    },
  );

  test('write permission counts groups and ACLs', () => {
    must(
      'root',
      'install -d -g media -m 770 group; mkdir acl; setfacl -m u:bob:rwx acl; setfacl -m u:bob:rx n; chmod 777 n',
    );
    mounted('alice', 'group');
    mounted('bob', 'acl');
    expect(mount('bob', 'n').err).toContain('user has no write access');
  });

  test('a refusal names the filesystem', () => {
    expect(mount('alice', '/proc/$$/comm').err).toMatch(/type 0x00009fa0 is forbidden\n.* on proc/);
  });

  test('nobody else can read the mount without allow_other', () => {
    conf('user_allow_other');
    mounted('alice', 'm');
    mounted('alice', '-o allow_other n');
    for (const user of ['root', 'bob']) {
      expect([sh(user, 'stat m/sub').status, sh(user, 'stat n/sub').status]).toEqual([1, 0]);
    }
  });

  test('only the name fusermount minds what the mountpoint holds', () => {
    must('alice', 'touch m/.x n/.x');
    expect(mount('alice', 'm', { name: 'fusermount' }).err).toMatch(
      /^fusermount: mountpoint is not empty\n.*nonempty/,
    );
    expect(mount('alice', '-o nonempty m', { name: '/bin/fusermount' }).status).toBe(0);
    expect(mount('alice', 'n').status).toBe(0);
  });

  test.each(['m', 'm/sub'])('a nested mount on %s is refused as such', (path) => {
    mounted('alice', 'm');
    expect(mount('alice', path)).toMatchObject({
      status: 1,
      err: expect.stringContaining('nested'),
    });
  });

  test('a dead mount in the way is named, with its cure', () => {
    mounted('alice', 'm', { dead: true });
    expect(mount('alice', 'm').err).toBe(
      `fusermount3: failed to access mountpoint ${WORK}/m: Transport endpoint is not connected\n` +
        `fusermount3: a dead FUSE mount is there, whose program has ended; remove it with: fusermount3 -u ${WORK}/m\n`,
    );
  });

  test("mount_max counts everyone's mounts, and spares root", () => {
    directory('bob', 'b');
    conf('mount_max = 2');
    mounted('bob', 'b');
    mounted('alice', 'm');
    expect(mount('alice', 'n').err).toContain(`2 are mounted, the limit is 2, and 1 is yours`);
    mounted('root', 'n');
    conf('mount_max = -1');
    directory('bob', 'c');
    mounted('bob', 'c');
  });

  test('a uid with no passwd entry mounts and unmounts', () => {
    directory('nameless', 'x');
    rules('[user alice]\nallow_other = allow');
    mounted('nameless', 'x');
    expect(sh('nameless', 'fusermount3 -u x')).toEqual({ status: 0, out: '', err: '' });
  });

  test('a chroot whose root is no mountpoint', () => {
    const binds = ['usr', 'etc', 'var', 'proc', 'dev'].map(
      (name) => `mkdir ${name}; mount --rbind --make-rprivate /${name} ${name}`,
    );
    must(
      'root',
      `mkdir jail; cd jail; ${binds.join('; ')}; cp -d /bin /lib* .; install -d -o alice m`,
    );
    must('root', `chroot --userspec 2001:2001 jail sh -c '${client('/m')} && ${HELPER} -u /m'`);
  });
});

describe('/etc/fuse.conf', () => {
  test('a bad line warns with its number and grants nothing', () => {
    conf('# comment\nuser_allow_other = false\n');
    const { status, err } = mount('alice', '-o allow_other m');
    expect([status, err.split('\n')[0]]).toEqual([
      1,
      "fusermount3: unknown parameter in /etc/fuse.conf at line 2: 'user_allow_other = false'",
    ]);
  });

  test('missing, it gives the defaults in silence', () => {
    fs.rmSync('/etc/fuse.conf');
    expect(mount('alice', 'm')).toMatchObject({ status: 0, err: '' });
  });

  test("unreadable, it gives the defaults and libfuse's warning, but not on an unmount", () => {
    change('chmod 600 /etc/fuse.conf', 'chmod 644 /etc/fuse.conf');
    expect(mount('alice', 'm')).toMatchObject({
      status: 0,
      err: 'fusermount3: failed to open /etc/fuse.conf: Permission denied\n',
    });
    expect(sh('alice', 'fusermount3 -u m').err).toBe('');
  });

  test('over 1 MiB, it refuses', () => {
    conf('#'.repeat(2 ** 20 + 1));
    expect(mount('alice', 'm')).toMatchObject({ status: 1, err: expect.stringContaining('1 MiB') });
  });
});

test('mountinfo is read only where statmount is not to be had', () => {
  const { err } = sh('root', `strace -f -e trace=openat -u alice ${client('m', { dead: true })}`);
  const [major, minor] = release().split('.').map(Number);
  const hasOptions = (major > 6 || (major === 6 && minor >= 11)) && MODE !== 'old-kernel';
  const filtered = !/^Seccomp:\t0$/m.test(fs.readFileSync('/proc/self/status', 'utf8'));
  expect([mountpoints(), err.includes('mountinfo')]).toEqual([['m'], !hasOptions || filtered]);
});
