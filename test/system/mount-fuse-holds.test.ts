/** When mount.fuse exits with 0, the request holds: its source, its owner and all its options. */
import * as fs from 'node:fs';
import { signal } from '../support/pacing';
import {
  change,
  conf,
  directory,
  fstab,
  mounted,
  mounts,
  must,
  processes,
  sh,
  undo,
  until,
  WORK,
} from '../support/system';

const M = `${WORK}/m`;
const FILES = `${WORK}/files`;
const PEER = '/usr/local/lib/reference/mount.fuse3';

const line = (type, options, source = FILES) => fstab(`${source} ${M} ${type} ${options} 0 0`);
const flags = () => `${mounts().at(-1).flags}`;
const quietly = (script) => `${script} >/dev/null 2>log || { cat log; false; }`;
const refusal = (pattern) => ({ status: 32, out: '', err: expect.stringMatching(pattern) });

/** The command that systemd runs to reload a mount unit. */
const reload = (type, options, source = FILES) =>
  `mount ${source} ${M} -o remount,${options} -t ${type}`;

/** Before Linux 6.16, a descriptor of /dev/fuse does not name its connection. */
function hideConnections(program) {
  for (const pid of processes(`-x ${program}`))
    change(`mount -t tmpfs none /proc/${pid}/fdinfo`, `umount /proc/${pid}/fdinfo; true`);
}

function wrapper(command) {
  const path = '/usr/local/bin/wrapped';
  change(`echo '${command}' >${path}; chmod +x ${path}`, `rm ${path}`);
}

beforeEach(() => {
  directory('alice', 'm', 'files', 'other');
  must('alice', 'echo hi >files/hello; echo other >other/hello');
});

describe('remount', () => {
  test.each([
    ['changed', 'perms=og-rwx', 'perms'],
    ['removed', 'defaults', 'perms'],
    ['added', 'perms=a+rD,no-allow-other', 'no-allow-other'],
    ['changed with a flag', 'ro,perms=og-rwx', 'perms'],
    ['joined by drop_privileges', 'perms=a+rD,drop_privileges', 'drop_privileges'],
  ])("fails and changes nothing if the filesystem's own option is %s", (_, options, name) => {
    line('fuse.bindfs', 'perms=a+rD');
    must('root', 'mount m');
    line('fuse.bindfs', options);
    const expected = refusal(new RegExp(`own options \\(${name}\\); that takes an unmount`));
    expect(sh('root', 'mount -o remount m')).toEqual(expected);
    expect(sh('root', reload('fuse.bindfs', options))).toEqual(expected);
    expect(mounts().map((mount) => `${mount.flags}`)).toEqual(['rw,relatime']);
  });

  test.each([
    ['source', 'fuse.testfs', 'defaults', `${WORK}/other`],
    ['program', 'fuse.bindfs', 'defaults', FILES],
    ['owner', 'fuse.testfs', 'setuid=alice', FILES],
    ['dirsync', 'fuse.testfs', 'dirsync', FILES],
  ])('fails if the line has another %s', (_, type, options, source) => {
    line('fuse.testfs', 'defaults');
    must('root', 'mount m');
    line(type, options, source);
    expect(sh('root', 'mount -o remount m')).toEqual(refusal(/takes an unmount/));
  });

  test('with no line, takes only those own options that hold already', () => {
    must('root', `mount -t fuse.bindfs -o perms=a+rD ${FILES} m`);
    for (const option of ['perms=og-rwx', 'max_read=4096', 'user_id=5', 'setuid=alice'])
      expect(sh('root', `mount -o remount,${option} m`)).toEqual(refusal(/takes an unmount/));
    must('root', 'mount -o remount,ro,perms=a+rD,allow_other m');
    expect(flags()).toBe('ro,relatime');
  });

  test.each(['a line', 'no line'])('sets and reports generic flags, with %s', (kind) => {
    line('fuse.bindfs', 'perms=a+rD,noatime,nosuid');
    must('root', 'mount m');
    if (kind === 'no line') fstab();
    for (const [options, result] of [
      ['atime', 'rw,nosuid,relatime'],
      ['ro,noatime,nodev', 'ro,nosuid,nodev,noatime'],
      ['rw,suid,dev,noatime', 'rw,noatime'],
    ]) {
      expect(sh('root', `mount -o remount,${options} m`)).toMatchObject({
        status: 0,
        err: expect.stringContaining(`is now ${result};`),
      });
      expect(flags()).toBe(result);
    }
  });

  test('to rw warns if the program was started read-only', () => {
    line('fuse.bindfs', 'ro');
    must('root', 'mount m');
    expect(sh('root', 'mount -o remount,noexec m').err).not.toContain('started read-only');
    expect(sh('root', 'mount -o remount,rw m')).toMatchObject({
      status: 0,
      err: expect.stringContaining('started read-only'),
    });
  });

  test('takes away a flag that was taken out of the line', () => {
    line('fuse.testfs', 'nosuid,nodev,noexec,noatime');
    must('root', 'mount m');
    line('fuse.testfs', 'nodev');
    must('root', 'mount -o remount m');
    expect(flags()).toBe('rw,nodev,relatime');
  });

  test("of a user's mount of a line works, and gives it no suid", () => {
    line('fuse.testfs', 'user');
    must('alice', 'mount m');
    must('root', 'mount -o remount,ro m');
    expect(sh('root', 'mount -o remount,suid m')).toEqual(refusal(/would keep nosuid/));
    fstab();
    must('root', 'mount -o remount,noatime m');
    expect(flags()).toBe('ro,nosuid,nodev,noexec,noatime');
  });

  test('of a daemon that was started by hand fails, and names a command that works', () => {
    must('root', `bindfs --perms=a+rD ${FILES} ${M}`);
    line('fuse.bindfs', 'defaults');
    const result = sh('root', 'mount -o remount,ro m');
    expect(result).toEqual(refusal(/does not show/));
    must('root', /run: (.*)/.exec(result.err)[1].replace('FLAGS', 'ro'));
    expect(flags()).toBe('ro,nosuid,nodev,relatime');
  });
});

describe('an unchanged line is mounted once, and can be remounted and reloaded', () => {
  const SFTP = `printf '#!/bin/sh\\nexec /usr/lib/openssh/sftp-server\\n' >ssh; chmod +x ssh`;
  const CIPHER = 'mkdir c; echo pw >pw; gocryptfs -q -init -scryptn 10 -passfile pw c';
  const IMAGE = 'mksquashfs files image -quiet';
  const RCLONE = 'ln -sf /usr/bin/rclone /usr/local/bin/rclonefs';
  const CONFINED = 'setuid=alice,drop_privileges';
  const LINES = {
    sshfs: ['fuse', `ssh_command=${WORK}/ssh`, `sshfs#host:${FILES}`, SFTP],
    gocryptfs: ['fuse.gocryptfs', `passfile=${WORK}/pw,q`, `${WORK}/c`, CIPHER],
    mergerfs: ['fuse.mergerfs', 'fsname=pool,noatime', `${FILES}:${WORK}/other`, 'true'],
    squashfuse: ['fuse.squashfuse', CONFINED, `${WORK}/image`, IMAGE],
    testfs: ['fuse.testfs', 'setuid=alice,nofail', FILES, 'true'],
    rclone: ['fuse.rclonefs', 'config=/dev/null,args2env', `:local:${FILES}`, RCLONE],
  };

  function staysAsItIs(type, options, source) {
    const before = mounts();
    expect(before).toHaveLength(1);
    must('root', `mount -a && mount m && mount -o remount m && ${reload(type, options, source)}`);
    expect(mounts()).toEqual(before);
    line(type, `${options},umask=077`, source);
    expect(sh('root', 'mount -o remount m')).toEqual(refusal(/\(umask\)/));
    line(type, options, source);
  }

  test.each(Object.keys(LINES))('%s', (program) => {
    const [type, options, source, prepare] = LINES[program];
    line(type, options, source);
    must('root', `${prepare}; ${quietly('mount m')}`);
    staysAsItIs(type, options, source);
    hideConnections(program);
    staysAsItIs(type, options, source);
  });

  test.each(['sshfs', 'gocryptfs', 'mergerfs'])(
    "%s, started by libfuse's mount.fuse",
    (program) => {
      const [type, options, source, prepare] = LINES[program];
      line(type, options, source);
      const named = type === 'fuse' ? '' : `-t ${type}`;
      must('root', `${prepare}; ${quietly(`${PEER} ${source} ${M} -o rw,${options} ${named}`)}`);
      staysAsItIs(type, options, source);
      hideConnections(program);
      staysAsItIs(type, options, source);
    },
  );

  test('a daemon with drop_privileges and no variable, as older releases started it', () => {
    const [type, options, source, prepare] = LINES.squashfuse;
    line(type, options, source);
    must('root', `${prepare}; mount.fuse ${source} m -t ${type} -o ${options}`);
    hideConnections('squashfuse');
    staysAsItIs(type, options, source);
  });

  test('a mount that was moved into place, as by an initramfs', () => {
    line('fuse.bindfs', 'perms=a+rD');
    must('root', `mkdir r; mount -t fuse.bindfs -o perms=a+rD ${FILES} r; mount --move r m`);
    staysAsItIs('fuse.bindfs', 'perms=a+rD', FILES);
    hideConnections('bindfs');
    staysAsItIs('fuse.bindfs', 'perms=a+rD', FILES);
  });

  test('a script that runs another program', () => {
    wrapper('exec bindfs -o fsname=wrapped --perms=a+rD "$1" "$2"');
    line('fuse.wrapped', 'defaults');
    must('root', 'mount -a');
    staysAsItIs('fuse.wrapped', 'defaults', FILES);
  });
});

describe('a target that has a mount', () => {
  test.each([
    ['ro', /not mounted ro/],
    ['noexec', /not mounted noexec/],
    ['allow_other', /other options \(allow_other\)/],
    ['setuid=alice', /belongs to uid 0/],
  ])('does not pass for the line with -o %s', (option, reason) => {
    line('fuse.testfs', 'defaults');
    must('root', 'mount m');
    expect(sh('root', `mount -o ${option} m`)).toEqual(refusal(reason));
    expect(mounts()).toHaveLength(1);
  });

  test('does not pass for the line after a remount, nor after the line has changed', () => {
    line('fuse.testfs', 'nosuid');
    must('root', 'mount m; mount -o remount,ro m');
    expect(sh('root', 'mount m')).toEqual(refusal(/mounted ro, which/));
    must('root', 'mount -o remount m; mount m');
    line('fuse.testfs', 'defaults');
    expect(sh('root', 'mount -a')).toEqual(refusal(/mounted nosuid, which/));
  });

  test.each([
    ['nosuid', 'suid'],
    ['nodev', 'dev'],
    ['sync', 'async'],
    ['noatime', 'atime'],
  ])('that was remounted %s does not pass for the line with -o %s', (flag, opposite) => {
    line('fuse.testfs', 'defaults');
    must('root', `mount m; mount -o ${opposite} m; mount -o remount,${flag} m`);
    expect(sh('root', `mount -o ${opposite} m`)).toEqual(
      refusal(new RegExp(`mounted ${flag}, which`)),
    );
  });

  test('passes for a line with relatime if the program chose noatime', () => {
    wrapper('exec bindfs -o noatime "$1" "$2"');
    line('fuse.wrapped', 'relatime');
    must('root', 'mount m; mount m; mount -a');
    expect(mounts().map((mount) => `${mount.flags}`)).toEqual(['rw,nosuid,nodev,noatime']);
  });

  test('gets a line with another source on top, as with libfuse, and only once', () => {
    line('fuse.testfs', 'nonempty');
    must('root', 'mount m');
    line('fuse.testfs', 'nonempty', `${WORK}/other`);
    expect(must('root', 'mount -a; mount -a; cat m/hello')).toBe('other\n');
    expect(mounts()).toHaveLength(2);
  });

  test('does not pile up two lines that share it', () => {
    fstab(`${FILES} ${M} fuse.testfs nonempty`, `${WORK}/other ${M} fuse.testfs nonempty`);
    must('root', 'mount -a');
    expect(sh('root', 'mount -a').err).toContain('beneath another mount');
    expect(mounts()).toHaveLength(2);
  });

  test('is known to mount -a with another table, and through a link', () => {
    fs.writeFileSync(`${WORK}/table`, `${FILES} ${M} fuse.testfs nonempty\n`);
    must('root', 'mount -a -T table; mount -a -T table');
    fstab(`${FILES} ${WORK}/link fuse.testfs nonempty`);
    must('root', `ln -s m link; mount ${WORK}/link`);
    expect(mounts()).toHaveLength(1);
  });

  test.each([
    ['its parent', 'mount -t tmpfs cover data; mkdir data/pool'],
    ['itself', 'mount -t tmpfs cover data/pool'],
  ])('is mounted anew when a tmpfs covers %s', (_, cover) => {
    fstab(`${FILES} ${WORK}/data/pool fuse.testfs defaults`);
    must('root', `mkdir -p data/pool; mount data/pool; ${cover}`);
    expect(sh('root', `mount.fuse ${FILES} data/pool -t fuse.testfs -o remount`).status).toBe(32);
    expect(must('root', 'mount data/pool; cat data/pool/hello')).toBe('hi\n');
  });

  test('does not pass for the line if only a directory of the filesystem is bound there', () => {
    line('fuse.testfs', 'nonempty');
    must('root', 'mkdir files/sub; mount m; mount --bind m/sub m');
    expect(must('root', 'mount m; cat m/hello')).toBe('hi\n');
  });

  test('before Linux 6.16, does not take a detached daemon for the one that serves it', () => {
    line('fuse.bindfs', 'perms=og-rwx');
    must('root', 'mount m');
    const held = fs.openSync(`${M}/hello`, 'r');
    must('root', `umount -l m; env -u PWD bindfs --perms=a+rD ${FILES} m`);
    hideConnections('bindfs');
    const results = ['mount m', 'mount -o remount m'].map((command) => sh('root', command));
    fs.closeSync(held);
    expect(results).toEqual([refusal(/does not show/), refusal(/does not show/)]);
  });

  test('is not waited for when its daemon is stopped', async () => {
    line('fuse.testfs', 'defaults');
    must('root', 'mount m');
    const [daemon] = processes('-n -x testfs');
    undo.push(() => signal(daemon, 'SIGKILL'));
    await signal(daemon, 'SIGSTOP');
    must('root', `mount.fuse ${FILES} ${M} -t fuse.testfs -o rw`, 20000);
    expect(mounts()).toHaveLength(1);
  });
});

describe('a source whose path is the same', () => {
  const IMAGE = 'mksquashfs files image -quiet';
  const REPLACED = refusal(/led to another file or directory/);

  test.each([
    ['a link is repointed', 'bindfs', 'link', 'ln -s files link', 'ln -sfn other link'],
    ['a link is turned to the target', 'bindfs', 'link', 'ln -s files link', 'ln -sfn m link'],
    ['a link is turned from the target', 'bindfs', 'link', 'ln -s m link', 'ln -sfn other link'],
    ['a disk is mounted late', 'bindfs', 'files', 'true', 'mount -t tmpfs disk files'],
    ['a directory is replaced', 'bindfs', 'files', 'true', 'mv files old; mv other files'],
    ['an image is replaced', 'squashfuse', 'image', IMAGE, 'cp image new; mv new image'],
  ])('does not pass for the mounted one after %s', (_, program, source, prepare, replace) => {
    line('fuse', 'defaults', `${program}#${WORK}/${source}`);
    must('root', `${prepare}; mount m; mount -a; mount -o remount m; ${replace}`);
    for (const command of ['mount m', 'mount -a', 'mount -o remount m'])
      expect(sh('root', command)).toEqual(REPLACED);
    must('root', 'mount --options-source=mtab -o remount,ro m; umount m; mount m; mount m');
    expect(mounts().filter(({ mountpoint }) => mountpoint === M)).toHaveLength(1);
  });

  const UNKNOWN = refusal(/is gone or does not answer/);

  test.each([
    ['a link leads nowhere', 'bindfs', 'link', 'ln -s files link', 'ln -sfn nowhere link'],
    ['a link leads to itself', 'bindfs', 'link', 'ln -s files link', 'ln -sfn link link'],
    ['an image is deleted', 'squashfuse', 'image', IMAGE, 'rm image'],
  ])('is in doubt after %s', (_, program, source, prepare, remove) => {
    line('fuse', 'defaults', `${program}#${WORK}/${source}`);
    must('root', `${prepare}; mount m; ${remove}`);
    for (const command of ['mount m', 'mount -a', 'mount -o remount m'])
      expect(sh('root', command)).toEqual(UNKNOWN);
    must('root', 'mount --options-source=mtab -o remount,ro m');
  });

  test('is in doubt while its filesystem does not answer', async () => {
    line('fuse', 'defaults', `squashfuse#${WORK}/other/image`);
    must(
      'root',
      `${IMAGE}; mv image files; bindfs -o nonempty,entry_timeout=0 files other; mount m`,
    );
    const [daemon] = processes('-x bindfs');
    await signal(daemon, 'SIGSTOP');
    const repeated = sh('root', 'mount m', 30_000);
    process.kill(daemon, 'SIGCONT');
    expect(repeated).toEqual(UNKNOWN);
  }, 60_000);

  test("passes for a user's mounted one if it is a link to the target", () => {
    line('fuse', 'setuid=alice', `testfs#${WORK}/link`);
    must('root', 'chown alice m; ln -s m link; mount m; mount m; mount -a');
    expect(mounts()).toHaveLength(1);
  });

  test('does not pass for it from another directory, if it is relative', () => {
    line('fuse', 'defaults', 'bindfs#files');
    must('root', 'mount m; mkdir other/files');
    expect(sh('root', `cd other; mount ${M}`)).toEqual(REPLACED);
  });

  test.each([
    ['the target itself', 'm', 'true'],
    ['inside the target', 'm/in', 'mkdir -p m/in/in'],
    ['a link to the target', 'link', 'ln -s m link'],
    ['on another FUSE mount', 'other/in', 'mkdir files/in; bindfs -o nonempty files other'],
  ])('passes for the mounted one if it is %s', (_, source, prepare) => {
    line('fuse', 'nonempty', `bindfs#${WORK}/${source}`);
    must('root', `${prepare}; mount m; touch files/changed`);
    const before = mounts();
    must('root', 'mount m; mount -a; mount -o remount m');
    expect(mounts()).toEqual(before);
  });
});

describe("a user's mount", () => {
  test.each(['subtype=bindfs', 'subtype=bindfs,allow_other', `fsname=${FILES}`])(
    "with %s does not pass for root's line",
    (options) => {
      conf('user_allow_other');
      line('fuse.bindfs', 'defaults');
      mounted('alice', `-o ${options} m`);
      expect(sh('root', `mount ${M}`)).toEqual(refusal(/belongs to uid 2001/));
      expect(sh('root', `mount -o remount ${M}`)).toEqual(refusal(/belongs to uid 2001/));
    },
  );

  test("does not pass for root's line with the very same request", () => {
    line('fuse.testfs', 'defaults');
    must('alice', `mount.fuse ${FILES} ${M} -t fuse.testfs -o rw`);
    expect(sh('root', 'mount -a')).toEqual(refusal(/belongs to uid 2001/));
  });

  test("does not pass for root's line that has only a program, in a remount", () => {
    line('fuse', 'defaults', 'inherited');
    mounted('alice', 'm');
    expect(sh('root', `mount -o remount ${M}`)).toEqual(refusal(/belongs to uid 2001/));
  });

  test('of a `user` line passes for mount -a, but not when root asks for that mount', () => {
    line('fuse.testfs', 'user');
    must('alice', 'mount m; mount m');
    must('root', 'mount -a');
    expect(sh('root', `mount ${M}`)).toEqual(refusal(/belongs to uid 2001/));
    expect(mounts()).toHaveLength(1);
  });
});

describe('drop_privileges', () => {
  test.each(['setuid=alice,allow_root', 'context=u:r:t:s0'])(
    'refuses %s, which nothing would act on',
    (options) => {
      const command = `mount.fuse s m -t fuse.inherited -o drop_privileges,${options}`;
      expect(sh('root', command)).toEqual({
        status: 1,
        out: '',
        err: expect.stringContaining('with drop_privileges'),
      });
      expect(mounts()).toEqual([]);
    },
  );

  test.each(['setuid=root', 'setuid=alice'])(
    'keeps the promise of auto_unmount: %s',
    async (who) => {
      line('fuse.squashfuse', `drop_privileges,auto_unmount,allow_other,${who}`, `${WORK}/image`);
      expect(must('root', 'mksquashfs files image -quiet >log; mount m; cat m/hello')).toBe('hi\n');
      await signal(processes('-n -x squashfuse')[0], 'SIGKILL');
      await until(() => !mounts().length);
    },
  );
});

test.each([
  ['exit 9', 9, ''],
  ['exit 0', 32, expect.stringContaining('without serving')],
  ['sleep 0.2 >/dev/null 2>&1 & exit 0', 32, expect.stringContaining('without serving')],
])(
  'with drop_privileges, mount(8) leaves no mount for a program that does: %s',
  (script, status, err) => {
    wrapper(script);
    line('fuse.wrapped', 'drop_privileges');
    const command = 'mount m; status=$?; grep fuse.wrapped /proc/mounts; exit $status';
    expect(sh('root', command)).toEqual({ status, out: '', err });
  },
);
