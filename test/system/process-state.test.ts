/** Invariants 1 and 5: the state of the helper and of its CLI, whatever the caller passed on. */
import * as fs from 'node:fs';
import { linkOf } from '../../cmd/system/files';
import { helperHeldBefore } from '../support/pacing';
import {
  background,
  become,
  change,
  client,
  directory,
  HELPER,
  LIB,
  mount,
  mounted,
  mountpoints,
  must,
  processes,
  records,
  replaceFile,
  sh,
  traced,
  until,
  WORK,
} from '../support/system';

const ACCOUNT = '/usr/lib/fusegate/account';
const WAITS = { syncInit: true, holdsGoAhead: true };

beforeEach(() => directory('alice', 'm'));

/** Runs `script` as root, until the call that it makes waits for its client. */
async function waiting(script) {
  const call = background('root', script);
  await until(() => call.soFar.out.includes('device') || call.child.exitCode !== null);
  expect(call.soFar).toMatchObject({ out: expect.stringContaining('device') });
  const [helper] = processes('-x fusermount3');
  const [cli] = processes(`-P ${helper}`);
  return { helper, cli, goAhead: () => (call.child.stdin.end(), call) };
}

const CALL = client('--sync-init m', WAITS);
const BY_ALICE = `${become('alice')} ${CALL}`;

function field(pid, name) {
  const status = fs.readFileSync(`/proc/${pid}/status`, 'utf8');
  return new RegExp(`^${name}:\t(.*)$`, 'm').exec(status)[1];
}

const mask = (pid, name) => BigInt(`0x${field(pid, name)}`);
const bits = (...numbers) => numbers.reduce((sum, number) => sum | (1n << BigInt(number)), 0n);
const [SIGINT, SIGTERM, SIGCHLD] = [2, 15, 17].map((number) => bits(number - 1));

describe('the helper', () => {
  test("keeps the caller's ids, and only the capabilities that it needs, unused", async () => {
    const { helper } = await waiting(
      `setpriv --reuid 2001 --rgid 2001 --egid 3001 --clear-groups ${CALL}`,
    );
    const ids = '2001\t2001\t2001\t2001';
    expect([field(helper, 'Uid'), field(helper, 'Gid')]).toEqual([ids, ids]);
    // KILL, SETGID, SETUID, SETPCAP, SYS_ADMIN and SYS_RESOURCE.
    expect(mask(helper, 'CapPrm') & ~bits(5, 6, 7, 8, 21, 24)).toBe(0n);
    expect(mask(helper, 'CapEff')).toBe(0n);
  });

  test('has its own umask, directory and SIGCHLD', async () => {
    const { helper } = await waiting(
      `umask 0; ${become('alice')} ${client(`--ignore-signal=CHLD ${HELPER} --sync-init m`, { ...WAITS, helper: '/usr/bin/env', name: 'env' })}`,
    );
    expect([field(helper, 'Umask'), linkOf(`/proc/${helper}/cwd`)]).toEqual(['0077', '/']);
    expect(mask(helper, 'SigIgn') & SIGCHLD).toBe(0n);
  });

  test('is ended by no timer, and by no interrupt that the caller ignores', async () => {
    const { helper, goAhead } = await waiting(`trap '' TERM; ${BY_ALICE}`);
    must('alice', `kill -ALRM ${helper}; kill -TERM ${helper}`);
    expect((await goAhead()).status).toBe(0);
  });

  test('fills closed standard descriptors, also for root', async () => {
    const closing = `-c 'exec fusermount3 --sync-init m <&- >&- 2>&-'`;
    const { helper } = await waiting(client(closing, { ...WAITS, helper: '/bin/sh', name: 'sh' }));
    for (const fd of [0, 1, 2]) expect(linkOf(`/proc/${helper}/fd/${fd}`)).toBe('/dev/null');
  });

  test('lifts every soft limit, and dumps no core', async () => {
    const low = 'ulimit -S -f 9000 -v 9000000 -d 9000000 -t 900 -u 900 -n 90 -s 900 -c hard';
    const { helper } = await waiting(`${low}; ${BY_ALICE}`);
    const shown = must(
      'alice',
      `prlimit -p ${helper} -f -v -d -t -u -n -s -c --raw -o RESOURCE,SOFT,HARD --noheadings`,
    );
    expect(shown).toMatch(/^(\w+ (\w+) \2\n){7}CORE 0 0\n$/);
  });

  test('lifts a soft limit to a hard one that must stay', async () => {
    const limited = 'prlimit --cpu=900:1000 setpriv --bounding-set -sys_resource';
    const { helper } = await waiting(`${limited} ${BY_ALICE}`);
    expect(must('alice', `prlimit -p ${helper} -t --raw -o SOFT --noheadings`)).toBe('1000\n');
  });

  test('refuses a caller with more groups than it can pass on', () => {
    const crowd = '$) = join " ", 2001, 1..17000; $( = 2001; $< = $> = 2001; exec @ARGV';
    expect(sh('root', `perl -e '${crowd}' ${HELPER} -V`).err).toContain('cannot read your groups');
  });

  test('takes a _FUSE_COMMFD of any length', () => {
    const { status, err } = sh('alice', `_FUSE_COMMFD=${'7'.repeat(9000)} ${HELPER} -V`);
    expect([status, err]).toEqual([0, '']);
  });

  test('cuts a long program name in its last words', () => {
    const { err } = sh('alice', `exec -a ${'x'.repeat(70000)} ${HELPER}`);
    expect(err).toMatch(/^x{256}: the arguments are too long.*\n$/);
  });

  test('does not wait at a full pipe when it can start no process', () => {
    const fill = 'mkfifo p; exec 3<>p; dd if=/dev/zero of=p oflag=nonblock 2>/dev/null';
    const call = traced('-o /dev/null -e inject=clone:error=EAGAIN', 'm');
    expect(sh('root', `${fill}; ${call} 2>&3`, 5000).status).toBe(1);
  });

  test('does not do without fuse.conf for want of descriptors', () => {
    const fault = '-o /dev/null -P /etc/fuse.conf -e inject=openat:error=EMFILE';
    expect(sh('root', traced(fault, 'm')).err).toContain('for want of descriptors');
  });

  test("is out of reach of the caller's signals while it attaches", async () => {
    const held = await helperHeldBefore('move_mount', 'm');
    const [helper] = processes('-x fusermount3');
    expect(sh('alice', `kill -KILL ${helper}`).err).toContain('not permitted');
    expect(mask(helper, 'SigBlk') & (SIGINT | SIGTERM)).toBe(SIGINT | SIGTERM);
    expect((await held.release()).status).toBe(0);
  });

  test('is not interrupted between an unmount and its record', async () => {
    mounted('alice', 'm');
    const held = await helperHeldBefore('umount2', '-u m');
    must('alice', `kill -TERM ${processes('-o -x fusermount3')[0]}`);
    await held.release();
    expect(records().map(({ outcome }) => outcome)).toEqual(['mounted', 'unmounted']);
  });
});

test('a watcher has a session of its own, no signals, and no descriptor of the caller', async () => {
  mounted('alice', 'm');
  const watch = client('--auto-unmount m', { keeperHoldsSocket: true });
  background('alice', `exec ${watch} 3</etc/passwd 99</etc/passwd`);
  const isWatching = (pid) => linkOf(`/proc/${pid}/fd/2`) === '/dev/null';
  // The oldest, since the child that becomes the CLI has that name and that descriptor too.
  const watcher = await until(() => processes('-o -x fusermount3').find(isWatching));
  expect(must('root', `readlink /proc/${watcher}/fd/*`)).not.toContain('passwd');
  expect(field(watcher, 'NSsid')).toBe(`${watcher}`);
  expect(mask(watcher, 'SigBlk') & (SIGINT | SIGTERM)).toBe(SIGINT | SIGTERM);
});

describe('the CLI', () => {
  test("has the account's ids, its own session, and default signals", async () => {
    const { cli } = await waiting(`trap '' USR2; ${BY_ALICE}`);
    const [uid, gid] = fs.readFileSync(ACCOUNT, 'utf8').trim().split(' ');
    expect(['Uid', 'Gid', 'NSsid'].map((name) => field(cli, name))).toEqual([
      Array(4).fill(uid).join('\t'),
      Array(4).fill(gid).join('\t'),
      `${cli}`,
    ]);
    expect([mask(cli, 'SigBlk'), mask(cli, 'SigIgn') & bits(11)]).toEqual([0n, 0n]);
  });

  test('has no capability even where it has to stay root', async () => {
    const { cli } = await waiting(`setpriv --bounding-set -setpcap,-setuid ${CALL}`);
    expect([field(cli, 'Uid')[0], mask(cli, 'CapPrm')]).toEqual(['0', 0n]);
  });

  test('is the caller, not root, where the account cannot be entered', async () => {
    const { cli } = await waiting(`${become('alice')} --bounding-set -setgid ${CALL}`);
    expect(field(cli, 'Uid')).toBe('2001\t2001\t2001\t2001');
  });

  test("has another gid for root than the account's, also if that is nogroup", async () => {
    replaceFile(ACCOUNT, `${parseInt(fs.readFileSync(ACCOUNT, 'utf8'))} 65534\n`);
    const { cli } = await waiting(CALL);
    expect(field(cli, 'Gid')).toMatch(/^65533\t/);
  });

  test('does not get a limit that was lowered after the start', async () => {
    const held = await helperHeldBefore('socketpair', 'm');
    const [helper] = processes('-x fusermount3');
    must('root', `setpriv --regid 2001 --keep-groups prlimit -p ${helper} --fsize=0:`);
    await held.release();
    expect([mountpoints(), records().length]).toEqual([['m'], 1]);
  });

  test.each([
    ['has another owner', 'chown bob', 'chown root'],
    ['is writable by all', 'chmod o+w', 'chmod o-w'],
  ])('is not started from a directory that %s', (_, spoil, mend) => {
    change(`${spoil} ${LIB}/.`, `${mend} ${LIB}/.`);
    expect(mount('alice', 'm').err).toContain("not root's alone");
  });

  test("is not started as root for a hint unless it is root's alone", async () => {
    mounted('root', 'm');
    const holder = background('root', `cd ${WORK}/m; echo; exec cat`);
    await until(() => holder.soFar.out);
    change(`chmod g+w ${LIB}/.`, `chmod g-w ${LIB}/.`);
    const { err } = sh('root', 'fusermount3 -u m');
    holder.child.kill();
    expect(err).toContain('busy');
    expect(err).not.toContain('(cat)');
  });

  test.each([
    ["root's uid", '0 2002\n'],
    ["root's gid", '2002 0\n'],
    ['a text that is cut short', '2002 20'],
  ])('is not started under an account with %s', (_, text) => {
    replaceFile(ACCOUNT, text);
    expect(mount('alice', 'm').err).toContain('cannot enter the account');
  });
});
