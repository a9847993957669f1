/** Invariants 1, 3, 4, 5 and 6. backstop.test.ts has the second; differential.test.ts the last. */
import * as fs from 'node:fs';
import { POLICY_FILES } from '../../cmd/installation/paths';
import { installedBuild } from '../support/other-cli';
import { signal } from '../support/pacing';
import { stopResident } from '../support/resident';
import {
  background,
  become,
  change,
  client,
  directory,
  HELPER,
  LIB,
  LOG,
  mount,
  mounted,
  mountpoints,
  mounts,
  must,
  processes,
  records,
  replaceFile,
  rules,
  sh,
  until,
  WORK,
} from '../support/system';

beforeEach(() => directory('alice', 'm'));

describe('1: the caller cannot steer the CLI', () => {
  test('it runs apart, confined, and with nothing of the caller', async () => {
    const call = background(
      'alice',
      `umask 0; exec 9<m; MARK=1 ${client('--sync-init m', { syncInit: true, holdsGoAhead: true })}`,
    );
    await until(() => call.soFar.out.includes('device'));
    const [pid] = processes('-u fusegate');
    const status = fs.readFileSync(`/proc/${pid}/status`, 'utf8');
    const uid = must('root', 'id -u fusegate').trim();
    expect(status).toMatch(new RegExp(`^Uid:(\t${uid}){4}$`, 'm'));
    expect(status).toMatch(/^Groups:\s*$/m);
    expect(status).toMatch(/^Umask:\t0027$/m);
    expect(status.match(/^Cap\w+:\t0{16}$/gm)).toHaveLength(5);
    expect(status).toMatch(/^NoNewPrivs:\t1\nSeccomp:\t2$/m);
    expect(fs.readFileSync(`/proc/${pid}/environ`, 'utf8')).toBe('');
    expect(fs.readlinkSync(`/proc/${pid}/cwd`)).toBe('/');
    expect(must('root', `readlink /proc/${pid}/fd/[012]`)).toBe('/dev/null\n'.repeat(3));
    expect(sh('root', `readlink /proc/${pid}/fd/*`).out).not.toContain(WORK);
    expect(sh('alice', `kill -USR1 ${pid}`).err).toContain('not permitted');
    for (const target of [pid, ...processes('-x fusermount3')]) {
      expect(sh('alice', `strace -p ${target}`).err).toContain('not permitted');
    }
  });

  test('no variable selects other code', () => {
    must('alice', `echo 'process.exit(9)' >m/x.js`);
    const variables = `NODE_OPTIONS=--require=${WORK}/m/x.js NODE_PATH=${WORK}/m FUSE_KERN_DEVICE=/dev/null`;
    expect(sh('alice', `${variables} ${client('m')}`)).toMatchObject({ status: 0, err: '' });
  });

  test.each([...POLICY_FILES[installedBuild().engine], '.', '../account'])(
    'a writable %s is not used',
    async (name) => {
      await stopResident();
      change(`chmod g+w ${LIB}/${name}`, `chmod g-w ${LIB}/${name}`);
      expect(mount('alice', 'm')).toMatchObject({
        status: 1,
        err: expect.stringContaining("not root's alone"),
      });
    },
  );

  test.each(['0 0\n', 'fusegate\n'])('the CLI never runs under the account %j', async (text) => {
    await stopResident();
    replaceFile('/usr/lib/fusegate/account', text);
    expect(mount('alice', 'm')).toMatchObject({
      status: 1,
      err: expect.stringContaining('account'),
    });
  });

  test('root of a user namespace mounts with no account to enter', () => {
    const script = `${client('m')} && findmnt -no FSTYPE m && fusermount3 -u m`;
    expect(must('alice', `unshare -Urm sh -c '${script}'`)).toMatch(/^fuse$/m);
  });
});

describe('3: paths are resolved once, as the caller', () => {
  test('a directory that only root could reach stays out of reach', () => {
    must('root', 'mkdir -m 700 private; install -d -o alice private/m');
    expect(mount('alice', 'private/m').err).toContain('Permission denied');
  });

  test("the caller's own FUSE mount, which root cannot enter, can be walked", () => {
    rules('[default]\nnested = allow');
    mounted('alice', 'm');
    mounted('alice', 'm/sub');
    must('alice', 'fusermount3 -u m/sub');
    expect(mountpoints()).toEqual(['m']);
  });

  test('/dev/fuse is opened as the caller', () => {
    change('chmod 600 /dev/fuse', 'chmod 666 /dev/fuse');
    expect(mount('alice', 'm').err).toMatch(
      /failed to open \/dev\/fuse: Permission denied\n.*chmod 666/,
    );
  });

  async function mountWhile(script) {
    const call = background(
      'alice',
      client('--sync-init m/a', { syncInit: true, holdsGoAhead: true }),
    );
    await until(() => call.soFar.out.includes('device'));
    must('root', script);
    call.child.stdin.end();
    return call;
  }

  test.each([
    ['is covered', 'mount -t tmpfs -o mode=755 roots m/a', ['m/a']],
    ['is moved, and its name made a link,', 'mkdir roots; mv m/a m/b; ln -s ../roots m/a', []],
    ['is taken away', 'chown root m/a', []],
  ])('a mountpoint that %s meanwhile is not mounted on', async (_, script, left) => {
    directory('alice', 'm/a');
    expect((await mountWhile(script)).err).toContain('changed during the call');
    expect(mountpoints()).toEqual(left);
  });

  test('/etc/mtab is neither believed nor written', () => {
    const forged = `x ${WORK}/m fuse rw,user_id=2002,group_id=2002 0 0\n`;
    change(
      `mv /etc/mtab /etc/mtab.was; printf '${forged}' >/etc/mtab`,
      'mv /etc/mtab.was /etc/mtab',
    );
    mounted('alice', 'm');
    expect(sh('bob', 'fusermount3 -u m').status).toBe(1);
    must('alice', 'fusermount3 -u m');
    expect(fs.readFileSync('/etc/mtab', 'utf8')).toBe(forged);
  });

  test('a path with "(deleted)" or a like uid unmounts nothing', () => {
    directory('alice', "'m (deleted)'");
    mounted('root', '--mount-owner 20011:2001 m');
    expect(sh('alice', 'fusermount3 -u m').status).toBe(1);
    expect(sh('alice', "fusermount3 -u 'm (deleted)'").status).toBe(1);
    expect(mountpoints()).toEqual(['m']);
  });
});

describe('4: doubt is refusal', () => {
  test('the mount is taken back if the client has gone', () => {
    expect(mount('alice', 'm', { vanishes: true })).toMatchObject({
      status: 1,
      err: expect.stringContaining('left before'),
    });
    expect(mountpoints()).toEqual([]);
    expect(records().map(({ outcome }) => outcome)).toEqual(['mounted', 'unmounted']);
  });

  test('a filesystem that takes a request and never answers cannot park the helper', async () => {
    rules('[default]\nnested = allow\npath_timeout = 1');
    await signal(mounted('alice', 'm').daemon, 'SIGUSR1');
    expect(sh('alice', client('m'), 10000).err).toContain('does not answer');
    expect(sh('alice', 'fusermount3 -u m/sub').err).toContain('does not answer');
  });

  test('a full pipe cannot park the helper', () => {
    const fill = 'mkfifo m/p; exec 3<>m/p; dd if=/dev/zero of=m/p oflag=nonblock 2>/dev/null';
    expect(sh('alice', `${fill}; fusermount3 -u m 2>&3`, 10000).status).toBe(1);
  });
});

describe('5: the helper distrusts what it inherits', () => {
  test('an empty program name is refused', () => {
    expect(sh('alice', `exec -a '' ${HELPER} -V`)).toMatchObject({ status: 1, out: '' });
  });

  test.each(['alice', 'root'])('closed descriptors catch nothing, for %s', (user) => {
    expect(sh(user, 'fusermount3 --version <&- >&- 2>&-').status).toBe(0);
    expect(sh(user, 'fusermount3 -u m <&- >&- 2>&-').status).toBe(1);
    expect(fs.readFileSync('/run/fusegate/lock', { encoding: 'utf8', flag: 'a+' })).toBe('');
  });

  test('ignored signals, a umask and soft limits change nothing', () => {
    const hostile = "trap '' CHLD TERM; umask 0; ulimit -S -f 0 -n 12 -v 50000 -s 256";
    expect(sh('alice', `${hostile}; ${client('m')}`)).toMatchObject({ status: 0, err: '' });
    expect(records()).toHaveLength(1);
    expect(fs.statSync(LOG).mode & 0o777).toBe(0o640);
  });

  test('it runs nothing but the CLI, and looks up no name', () => {
    must(
      'root',
      `strace -f -o trace -e trace=execve,openat -u alice ${client('m', { dead: true })}`,
    );
    const trace = fs.readFileSync(`${WORK}/trace`, 'utf8');
    const programs = [...trace.matchAll(/execve\("([^"]+)"/g)].map(([, path]) => path);
    expect(
      programs.filter((path) => !/client$|fusegate\/(node|[^/]+\/policy)$/.test(path)),
    ).toEqual([HELPER]);
    expect(trace).not.toMatch(/\/etc\/(passwd|group|nsswitch|mtab)/);
    expect(mountpoints()).toEqual(['m']);
  });

  test('it is built with the hardening that it claims', () => {
    const elf = must('root', `readelf -W -d -l --syms ${HELPER}`);
    for (const mark of [
      /BIND_NOW/,
      /GNU_RELRO/,
      /PIE/,
      /__stack_chk_fail/,
      /__snprintf_chk/,
      /GNU_STACK.* RW /,
    ]) {
      expect(elf).toMatch(mark);
    }
    expect(elf).not.toMatch(/NEEDED(?!.*libc\.so)/);
  });
});

describe('6: bytes stay bytes', () => {
  test('a path and a source that are not UTF-8 arrive whole, and are escaped in the log', () => {
    const name = "$'m/\\xff\\xc3 \\n\\e[2J\\xc2\\x9b'";
    must('alice', `mkdir ${name}`);
    mounted('alice', `-o $'fsname=\\xfe\\\\,x' ${name}`);
    const path = `${WORK}/m/\udcff\udcc3 \n\x1b[2J\x9b`;
    expect(mounts()).toMatchObject([{ mountpoint: path, source: '\udcfe,x' }]);
    must('alice', `fusermount3 -u ${name}`);
    expect(records().map(({ mountpoint }) => mountpoint)).toEqual([path, path]);
    expect(fs.readFileSync(LOG, 'latin1')).toMatch(/^([ -~]+\n){2}$/);
    expect(sh('alice', `fusermount3 -u ${name}`).err).not.toContain('\x1b');
  });
});

test.each([
  ['no_new_privs', () => `${become('alice')} --no-new-privs ${client('m')}`],
  ['no setuid bit', () => `cp ${HELPER} plain; ${become('alice')} client -- ./plain fusermount3 m`],
  [
    'nosuid filesystem',
    () =>
      `mkdir n; mount -t tmpfs -o nosuid n n; cp -p ${HELPER} n; ${become('alice')} client -- n/fusermount3 fusermount3 m`,
  ],
  ['CAP_SYS_ADMIN', () => `${become('alice')} --bounding-set -sys_admin ${client('m')}`],
])('without privilege, the message names the one cause: %s', (cause, script) => {
  expect(sh('root', script()).err.trim().split('\n')).toEqual([
    'fusermount3: mount failed: Operation not permitted',
    expect.stringContaining(cause),
    expect.stringContaining('the mount service'),
  ]);
});
