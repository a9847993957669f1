/** What can happen while a call waits: for a --sync-init client, a slow disk, or its own caller. */
import * as fs from 'node:fs';
import { helperHeldBefore, signal } from '../support/pacing';
import {
  background,
  client,
  conf,
  directory,
  mount,
  mounted,
  mountpoints,
  mounts,
  must,
  pause,
  processes,
  records,
  rules,
  sh,
  undo,
  until,
  WORK,
} from '../support/system';

beforeEach(() => directory('alice', 'm'));

describe('every fact is judged again', () => {
  const CHANGES = [
    ['a file appears', () => must('alice', 'touch m/file'), 'not empty'],
    ['the rules deny it', () => rules('[default]\nmount = deny'), 'not allowed'],
    ['the rules force an option', () => rules('[default]\nforce_options = ro'), 'changed during'],
    ['the limit is lowered', () => conf('mount_max = 0'), 'too many'],
    ["it becomes root's", () => must('root', 'chown root m'), 'changed during'],
  ];

  beforeEach(() => rules('[default]\nnonempty = deny', '10-base.conf'));

  test.each(CHANGES)('%s while a --sync-init client waits', async (_, change, message) => {
    const call = background(
      'alice',
      client('--sync-init m', { syncInit: true, holdsGoAhead: true }),
    );
    await until(() => call.soFar.out.includes('device'));
    change();
    call.child.stdin.end();
    expect(await call).toMatchObject({
      status: 1,
      out: expect.stringMatching(/^result -\d+$/m),
      err: expect.stringContaining(message),
    });
    expect(mountpoints()).toEqual([]);
    expect(records().map(({ outcome }) => outcome)).toEqual([
      expect.stringMatching(/refused|failed/),
    ]);
  });

  test.each([
    ['replaced', 'echo >/etc/fuse.new; mv /etc/fuse.new /etc/fuse.conf', 'only allowed if'],
    ['removed', 'rm /etc/fuse.conf', 'only allowed if'],
    ['replaced by a closed one', 'install -m 600 /dev/null /etc/fuse.conf', 'replaced during'],
  ])('fuse.conf is %s while a --sync-init client waits', async (_, script, message) => {
    conf('user_allow_other');
    undo.push(() => must('root', 'install -m 644 /dev/null /etc/fuse.conf'));
    const how = { syncInit: true, holdsGoAhead: true };
    const call = background('alice', client('--sync-init -o allow_other m', how));
    await until(() => call.soFar.out.includes('device'));
    must('root', script);
    call.child.stdin.end();
    expect(await call).toMatchObject({ status: 1, err: expect.stringContaining(message) });
    expect(mountpoints()).toEqual([]);
  });

  test.each([
    ['an empty one', 'true'],
    ['none', 'rm /etc/fuse.conf'],
  ])(
    'a fuse.conf that takes the place of %s after it was opened gives nothing',
    async (_, before) => {
      conf('');
      undo.push(() => must('root', 'install -m 644 /dev/null /etc/fuse.conf'));
      must('root', before);
      const held = await helperHeldBefore('sendmsg', '-o allow_other m');
      must(
        'root',
        `echo user_allow_other >/etc/fuse.new; setfacl -m u:alice:- /etc/fuse.new
      mv /etc/fuse.new /etc/fuse.conf`,
      );
      expect(await held.release()).toMatchObject({
        status: 1,
        err: expect.stringContaining('only allowed if'),
      });
      expect(mountpoints()).toEqual([]);
    },
  );

  test('a file appears while the caller keeps the helper stopped', async () => {
    const held = await helperHeldBefore('fsmount', 'm');
    must('alice', 'touch m/file');
    await pause(1100); // the age from which facts count as stale
    expect((await held.release()).err).toContain('not empty');
    expect(mountpoints()).toEqual([]);
  });
});

describe('no mount exists before its record', () => {
  beforeEach(() => rules('[default]\naudit = required'));

  test('a frozen policy process lets nothing be attached, and killing both leaves nothing', async () => {
    const call = background(
      'alice',
      client('--sync-init m', { syncInit: true, holdsGoAhead: true }),
    );
    await until(() => call.soFar.out.includes('device'));
    const [[cli], [helper]] = [processes('-u fusegate'), processes('-x fusermount3')];
    await signal(cli, 'SIGSTOP');
    call.child.stdin.end();
    const status = () => fs.readFileSync(`/proc/${helper}/status`, 'utf8');
    await until(() => /^State:\tS.*^Uid:\t0\t/ms.test(status()));
    await signal(helper, 'SIGKILL');
    await signal(cli, 'SIGKILL');
    await call;
    expect([mountpoints(), records()]).toEqual([[], []]);
  });

  test('the record is there when the mount is about to be, and is the only one', async () => {
    const held = await helperHeldBefore('move_mount', 'm');
    expect([mountpoints(), records()]).toMatchObject([[], [{ outcome: 'mounted' }]]);
    await held.release();
    expect([mountpoints(), records().length]).toEqual([['m'], 1]);
  });

  test.each([
    ['covered', 'mount -t tmpfs -o mode=755 roots m/a', ['m/a']],
    ['moved', 'mv m/a m/b', []],
  ])('a place that is %s after the record is taken back, on record', async (_, script, left) => {
    directory('alice', 'm/a');
    const held = await helperHeldBefore('move_mount', 'm/a');
    must('root', script);
    expect((await held.release()).err).toContain('changed during the call');
    expect(mountpoints()).toEqual(left);
    expect(records()).toMatchObject([
      { outcome: 'mounted' },
      { outcome: 'unmounted', rule: { name: 'taken_back' } },
    ]);
  });

  test('a take-back that fails is reported and recorded', () => {
    const strace = '/usr/bin/strace strace -o /dev/null -e inject=umount2:error=EIO -u alice';
    const { status, err } = sh('root', `client -v -- ${strace} /usr/bin/fusermount3 m`);
    expect([status, mountpoints()]).toEqual([1, ['m']]);
    expect(err).toContain('could not be taken back');
    expect(records()[1]).toMatchObject({ outcome: 'failed', rule: { name: 'taken_back' } });
  });
});

test('a --sync-init filesystem that asks for ACLs mounts', () => {
  mounted('alice', '--sync-init m', { kernelWaitsForInit: true, asksForAcls: true });
  must('alice', 'stat m');
  expect(mounts()[0].options).toContain('default_permissions');
});

describe('a filesystem on the path that is slow', () => {
  let pool;

  beforeEach(() => {
    pool = mounted('root', '-o allow_other m').daemon;
  });

  test('is waited for, by a mount and by an unmount', async () => {
    directory('bob', 'b');
    const other = mounted('root', '-o allow_other b').daemon;
    mounted('bob', 'b/sub');
    for (const pid of [pool, other]) await signal(pid, 'SIGSTOP');
    const calls = [
      background('alice', client('m/sub')),
      background('bob', 'fusermount3 -uz b/sub'),
    ];
    await pause(MODE === 'warm' ? 5000 : 300);
    for (const pid of [pool, other]) process.kill(pid, 'SIGCONT');
    expect(await Promise.all(calls)).toMatchObject([{ status: 0 }, { status: 0 }]);
    expect(mountpoints()).toEqual(['m', 'b', 'm/sub']);
  });

  test.each(['default', 'group media'])(
    'is given up after the path_timeout of [%s]',
    async (section) => {
      rules(`[${section}]\npath_timeout = 1`);
      await signal(pool, 'SIGUSR1');
      expect(mount('alice', 'm/sub').err).toContain('does not answer within path_timeout');
      expect(sh('alice', 'fusermount3 -u m/sub/x').err).toContain('does not answer');
    },
  );

  test('cannot pass a step off as done with errno 256', async () => {
    await signal(pool, 'SIGUSR2');
    expect(mount('alice', 'm/sub').err).toMatch(
      /^fusermount3: failed to access .*: Input\/output error/,
    );
  });

  test('gives a message and a record if only the waiting step is ended', async () => {
    await signal(pool, 'SIGSTOP');
    const call = background('alice', `exec fusermount3 -u ${WORK}/m/sub/x`);
    const waiting = `/sys/fs/fuse/connections/${mounts()[0].device}/waiting`;
    await until(() => fs.readFileSync(waiting, 'utf8') === '1\n');
    must('alice', `pkill -TERM -x fusermount3 -P ${call.child.pid}`);
    process.kill(pool, 'SIGCONT');
    expect(await call).toMatchObject({ status: 1, err: expect.stringContaining('Interrupted') });
    expect(records().at(-1)).toMatchObject({ uid: 2001, action: 'unmount', outcome: 'refused' });
  });

  test.each(['SIGINT', 'SIGTERM'])("lets %s end the call, and the caller's pipes", async (name) => {
    await signal(pool, 'SIGUSR1');
    const call = background('alice', `exec fusermount3 -u ${WORK}/m/sub`);
    const waiting = `/sys/fs/fuse/connections/${mounts()[0].device}/waiting`;
    await until(() => fs.readFileSync(waiting, 'utf8') === '1\n');
    call.child.kill(name);
    await call;
    expect(call.child.signalCode).toBe(name);
  });
});

test("a mount's own propagated copies do not count against it", () => {
  must('root', 'mkdir a b; mount -t tmpfs a a; mount --make-shared a; mount --bind a b');
  directory('alice', 'a/m', 'a/n');
  conf('mount_max = 1');
  mounted('alice', 'a/m');
  expect(mountpoints()).toEqual(['a', 'b', 'a/m', 'b/m']);
  expect(mount('alice', 'a/n').err).toContain('too many');
});
