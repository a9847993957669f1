/** FUSE programs notice nothing of the mount service. */
import * as fs from 'node:fs';
import { signal } from '../support/pacing';
import {
  begin,
  box,
  CLIENT,
  CONFINED,
  insideOf,
  named,
  quiet,
  serve,
  SERVICE_DIR,
  startService,
  stopService,
  TABLE,
  USR_LINKS,
} from '../support/service';
import {
  become,
  change,
  client,
  conf,
  directory,
  HELPER,
  LIB,
  mounted,
  mountpoints,
  mounts,
  must,
  records,
  rules,
  sh,
  until,
  WORK,
} from '../support/system';

function confined(user, args, how = {}) {
  const out = must(user, `${CONFINED} ${client(args, how)}`);
  return Object.fromEntries(out.split('\n').map((line) => line.split(' ')));
}

beforeEach(() => directory('alice', 'm'));

test('with no socket there, the message names the service', () => {
  const { status, err } = sh('alice', `${CONFINED} ${client('m')}`);
  expect([status, err]).toEqual([1, expect.stringMatching(/mount service|mountd/)]);
});

test('the messages, exit codes and mounts are those of the setuid helper', async () => {
  await serve();
  directory('bob', 'b');
  mounted('bob', 'b', { dead: true });
  must('root', 'mkdir roots; mkdir -m 1777 sticky; install -d -g media -m 770 shared');
  const mounting = [
    ...['m', 'shared', 'roots', 'sticky', 'missing', '/proc', '-o allow_other m', '-o blkdev m'],
    ...['-o nonsense m', '-o suid,dev m', '-o ro,noexec,fsname=a,subtype=b,max_read=8192 m'],
    `-o fsname=${'x'.repeat(400)} m`,
  ].map((args) => client(args, { dead: true }));
  const others = [
    '-V',
    '-h',
    '',
    '--bogus',
    'm',
    '-u m',
    '-uq m',
    '-u b',
    '-uz b',
    '-z m',
    '-u a b',
  ];
  const commands = [
    ...mounting,
    client('-o nonempty m', { dead: true, seqpacket: true, name: 'fusermount' }),
    ...others.map((args) => `fusermount3 ${args}`),
    '_FUSE_COMMFD=1 fusermount3 m',
    '_FUSE_COMMFD=77 fusermount3 m',
  ];
  const outcome = (prefix, command) => {
    const result = sh('alice', `${prefix} env ${command}`);
    const made = mounts().slice(1);
    for (const { mountpoint } of made) must('root', `umount -c ${mountpoint}`);
    const table = made.map((entry) => ({ ...entry, id: 0, device: 0 }));
    // Advice that points to root differs, since root is not exempt at the service.
    const err = result.err.replace(/^.*\b(only root|or root|the mount service)\b.*$/m, 'advice');
    return { command, ...result, err, table };
  };
  for (const command of commands) expect(outcome(CONFINED, command)).toEqual(outcome('', command));
  const by = (way) => records().filter(({ via, uid }) => via === way && uid === 2001);
  const gist = ({ outcome, decision, rule }) => [outcome, decision === 'deny' && rule];
  expect(by('socket').map(gist)).toEqual(by('setuid').map(gist));
  expect(by('socket').length).toBeGreaterThan(10);
});

test('a caller who has setuid does not turn to the service', async () => {
  await serve();
  mounted('alice', 'm');
  expect(records()).toMatchObject([{ via: 'setuid' }]);
});

test('the helper hands its client no capability and no environment', async () => {
  await serve();
  const spy = '#!/bin/sh\\ngrep ^CapPrm /proc/$$/status; echo "[$SECRET]"';
  change(
    `mv ${CLIENT} ${LIB}/real; printf '${spy}' >${CLIENT}; chmod 755 ${CLIENT}`,
    `mv ${LIB}/real ${CLIENT}`,
  );
  const partly = `setpriv --bounding-set -sys_admin ${become('alice')}`;
  expect(must('root', `SECRET=1 ${partly} ${HELPER} -V`)).toBe('CapPrm:\t0000000000000000\n[]\n');
});

test("the client gets the caller's hard limits back", async () => {
  await serve();
  const call = `setpriv --bounding-set -sys_admin strace -u alice -o trace ${HELPER} -V`;
  const limits = must(
    'root',
    `ulimit -t 4321; ${call} >/dev/null; sed -n '/^connect/,/^execve/p' trace | grep RLIMIT_CPU`,
  );
  expect(limits.trim().split('\n').at(-1)).toContain('rlim_max=4321');
});

test('-u refuses a busy mount and looks for no holders, and -z takes it', async () => {
  await serve();
  confined('alice', 'm');
  const busy = (prefix) => sh('alice', `exec 7<m; ${prefix} fusermount3 -u m 7<&-; exit $?`);
  const [bySetuid, bySocket] = [busy(''), busy(CONFINED)];
  expect(bySetuid.err).toContain('bash');
  expect(bySocket).toMatchObject({ status: 1, err: expect.not.stringContaining('bash') });
  expect(bySocket.err.split('\n')[0]).toBe(bySetuid.err.split('\n')[0]);
  must('alice', `exec 7<m; ${CONFINED} fusermount3 -uz m`);
  expect(mountpoints()).toEqual([]);
});

test('--sync-init mounts, on the host and in a user namespace', async () => {
  await serve();
  const call = `${client('--sync-init m', { kernelWaitsForInit: true })} && stat -c %u m/sub`;
  expect(must('root', `${box({ uid: 2001, userns: true })} sh -c '${call}'`)).toMatch(
    /result 0\n0\n$/,
  );
  expect(must('alice', `${CONFINED} ${call}`)).toMatch(/result 0\n2001\n$/);
});

describe('auto_unmount', () => {
  const watchers = () => named('client').map(({ pid }) => String(pid));

  test('is watched by the unprivileged client, through a restart of the service', async () => {
    await serve();
    const { daemon, helper } = confined('alice', '-o auto_unmount m', { daemonKeepsSocket: true });
    await quiet();
    expect(must('root', `cat /proc/${helper}/status`)).toMatch(
      /^Uid:(\t2001){4}$.*^CapPrm:\t0+$/ms,
    );
    await stopService();
    await startService();
    await signal(Number(daemon), 'SIGKILL');
    await until(() => !watchers().includes(helper));
    expect(mountpoints()).toEqual([]);
    expect(records()[1]).toMatchObject({ outcome: 'unmounted', via: 'socket' });
  });

  test('is done later if the service is away when the daemon ends', async () => {
    await serve();
    const { daemon, helper } = confined('alice', '-o auto_unmount m', { daemonKeepsSocket: true });
    await quiet();
    await stopService();
    await signal(Number(daemon), 'SIGKILL');
    await until(() => must('root', `cat /proc/${helper}/wchan`).includes('nanosleep'));
    await startService();
    await until(() => !mountpoints().length);
  });

  test('leaves a later mount on the same path', async () => {
    await serve();
    const { keeper, helper } = confined('alice', '-o auto_unmount m', { keeperHoldsSocket: true });
    await quiet();
    must('alice', `${CONFINED} fusermount3 -u m`);
    confined('alice', 'm', { dead: true });
    await signal(Number(keeper), 'SIGKILL');
    await until(() => !watchers().includes(helper));
    expect(mountpoints()).toEqual(['m']);
  });

  test('--auto-unmount watches a mount that is there', async () => {
    await serve();
    const { daemon } = confined('alice', 'm');
    const watch = begin(`exec ${become('alice')} --no-new-privs ${client('--auto-unmount m')}`);
    await until(() => sh('root', 'pgrep -s $(pgrep -f "^fusermount3 --auto")').status === 0);
    expect(mountpoints()).toEqual(['m']);
    await signal(Number(daemon), 'SIGKILL');
    watch.child.kill('SIGKILL');
    await until(() => !mountpoints().length);
  });

  test('works in a container', async () => {
    await serve();
    const script = `bindfs -f -o auto_unmount /etc m & until test -e m/passwd; do sleep .05; done
      kill -9 $!; while ${TABLE}; do sleep .05; done`;
    must('root', `${box({ uid: 2001, userns: true })} sh -c '${script}'`);
    expect(records()[0]).toMatchObject({ outcome: 'mounted', container: 'ci' });
  });
});

test('a running container outlives a restart of the service', async () => {
  await serve();
  const script = `${client('m')}; echo up; read _; fusermount3 -u m; echo down; read _
    stat -c %n m/sub && fusermount3 -u m && ! ${TABLE}`;
  const container = begin(`${box({ uid: 2001 })} sh -c '${script}'`);
  await container.printed('up');
  await stopService();
  container.proceed();
  await container.printed('down');
  await startService();
  container.proceed();
  expect(await container).toMatchObject({
    status: 0,
    out: expect.stringContaining('m/sub'),
    err: expect.stringContaining('cannot reach the mount service'),
  });
});

test('the client needs no C library, no /proc and no /dev', async () => {
  await serve();
  const script = `set -e; mkdir bare; mount -t tmpfs bare bare; mkdir -p bare/m bare${SERVICE_DIR}
    mount --bind ${insideOf('ci')} bare${SERVICE_DIR}; cp ${CLIENT} bare/fusermount3
    client -- /usr/sbin/chroot chroot bare /fusermount3 /m; stat bare/m/sub
    chroot bare /fusermount3 -u /m`;
  must('root', `unshare --mount sh -c '${script}'`);
  expect(records()).toMatchObject([
    { mountpoint: '/m', outcome: 'mounted' },
    { mountpoint: '/m', outcome: 'unmounted' },
  ]);
});

describe('a container with a root mount of its own', () => {
  const FILL = `mkdir -p usr etc proc dev old; for name in ${USR_LINKS.join(' ')}; do ln -s usr/$name $name; done`;

  /** Runs the script with the directory m/root as its namespace's root. */
  function inside(user, unshare, script) {
    const enter = `mount --bind m/root m/root; cd m/root
      for name in usr etc proc dev; do mount --rbind /$name $name; done
      mount --bind ${insideOf('ci')} jail${SERVICE_DIR}; /sbin/pivot_root . old; cd /`;
    fs.writeFileSync(`${WORK}/inside`, `set -e; ${enter}; ${script}`);
    must(user, `unshare ${unshare} sh inside`);
  }

  beforeEach(async () => {
    await serve('user = alice\npropagation = allow');
    const jail = `mkdir -p jail/m jail${SERVICE_DIR}; cp ${CLIENT} jail/fusermount3; ln -s jail/run run`;
    must('alice', `mkdir m/image m/root; cd m/image; ${FILL}; ${jail}`);
  });

  test("is served if that is its user's private FUSE mount", () => {
    must('alice', 'bindfs --no-allow-other m/image m/root');
    const mount = 'client -- /jail/fusermount3 fusermount3 /jail/m';
    inside('alice', '-Urm', `${mount}; stat /jail/m/sub; /jail/fusermount3 -u /jail/m`);
    expect(records().slice(1)).toMatchObject([
      { mountpoint: '/jail/m', outcome: 'mounted', container: 'ci' },
      { mountpoint: '/jail/m', outcome: 'unmounted', container: 'ci' },
    ]);
  });

  test('is kept in its chroot, if that is no mount', () => {
    must('root', 'mount --bind m/image m/root; chown root m/image/jail/m');
    inside(
      'root',
      '-m',
      'client -- /usr/sbin/chroot chroot /jail /fusermount3 /m; stat /jail/m/sub',
    );
    expect(records()).toMatchObject([{ mountpoint: '/m', outcome: 'mounted' }]);
  });
});

test("the host's socket serves only those who are granted it, by their usual rules", async () => {
  rules('[group media]\nwithout_setuid = allow\n');
  await startService();
  directory('bob', 'b');
  expect(sh('bob', `${CONFINED} ${client('b')}`).err).toContain('not allowed to use the mount');
  expect(sh('alice', `${CONFINED} ${client('-o allow_other m')}`).status).toBe(1);
  conf('user_allow_other\n');
  confined('alice', '-o allow_other m');
  expect(mountpoints()).toEqual(['m']);
});

test('uid 0 is not exempt on either socket', async () => {
  await serve();
  mounted('alice', 'm', { dead: true });
  must('root', 'mkdir own');
  directory('bob', 'b');
  const call = (args) => client(args, { helper: CLIENT, dead: true });
  const script = `${call('b')}; ${CLIENT} -uz m; ${call('-o suid,dev own')}; ${TABLE} | grep own`;
  for (const place of [box(), '']) {
    expect(must('root', `${place} sh -c '${script}'`)).toContain('nosuid,nodev');
    const last = records().slice(-3);
    expect(last.map(({ decision }) => decision)).toEqual(['deny', 'deny', 'allow']);
  }
});

test("a container's caller has its own groups, and none of the service's", async () => {
  rules('[container ci]\n');
  await startService(['setpriv', '--groups', '3002']);
  must('root', 'install -d -g 3001 -m 770 ours; install -d -g 3002 -m 770 theirs');
  const member = 'setpriv --reuid 7 --regid 7 --groups 3001';
  sh('root', `${box()} ${member} sh -c '${client('ours')}; ${client('theirs')}'`);
  expect(records().map(({ decision }) => decision)).toEqual(['allow', 'deny']);
});

test("the host's /etc/fuse.conf does not hold for a container", async () => {
  conf('mount_max = 0\n');
  await serve();
  must('root', `${box({ uid: 2001 })} ${client('m')}`);
  expect(records()).toMatchObject([{ outcome: 'mounted' }]);
});

test('a container cannot mount on /, or in /proc, /sys or /dev', async () => {
  await serve('mountpoints = /');
  const calls = ['/', '/proc/tty', '/sys', '/dev/shm'].map((place) => client(place)).join('; ');
  sh('root', `${box({ flags: '--dir /sys' })} sh -c '${calls}'`);
  expect(records().map(({ decision }) => decision)).toEqual(Array(4).fill('deny'));
});
