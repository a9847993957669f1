/** Checks of the core that a second one hides from callers, tried through test/guards/driver.c. */
import * as fs from 'node:fs';
import { MESSAGES } from '../../cmd/protocol/messages';
import { driver } from '../support/driver';
import {
  background,
  change,
  client,
  directory,
  LIB,
  mounted,
  mountpoints,
  must,
  sh,
  until,
  WORK,
} from '../support/system';

let program;

beforeAll(async () => (program = await driver()), 200000);
beforeEach(() => directory('alice', 'm'));

const drive = (words) => must('root', `${program} ${words}`).trim();

/** Runs `script` once the driver has pinned its place. */
async function driveWhile(words, script) {
  const run = background('root', `${program} ${words}`);
  await until(() => run.soFar.out || run.soFar.err);
  must('root', script);
  run.child.stdin.end();
  return (await run).out.replace('pinned\n', '').trim();
}

describe('a step', () => {
  test.each([
    ['that cannot take on its role does not run', 'cannot-enter', 'EACCES'],
    ['that is late is ended', 'late', 'ETIMEDOUT'],
    ['whose client has gone is ended', 'client-gone', 'EPIPE'],
    ['that has become moot is ended', 'moot', 'ETIMEDOUT'],
    ['that is killed has failed', 'killed', 'EINTR'],
  ])('%s', (_, way, error) => {
    expect(drive(`step ${way}`)).toBe(error);
  });

  test('ends with its parent', () => {
    expect(sh('root', `${program} step orphaned; echo $?`).out).toBe('137\n');
  });

  test('whose parent has ended already does not run', () => {
    expect(sh('root', `${program} step orphaned-early; echo $?`).out).toBe('137\n');
  });

  test('that is stuck keeps its stack to itself', () => {
    expect(drive('stuck-step >out; cat out')).toBe('new stack');
  });
});

test.each([
  ['sending to a closed socket raises no signal', 'send closed', 'EPIPE'],
  ['sending to a full socket does not wait', 'send full', 'EAGAIN'],
  ['a descriptor arrives close-on-exec', 'receive 1', 'ok\nclose-on-exec'],
  ['a packet with two descriptors is refused', 'receive 2', 'EMSGSIZE'],
  ['without close_range, a descriptor above the limit is closed too', 'close', 'EBADF'],
  ['a mount that was not found cannot be taken back', 'take-back', 'ESTALE'],
  ['a lifted limit that cannot be put back is an error', 'limits lifted', 'refused'],
  ['a limit that was never lifted need not be put back', 'limits untouched', 'ok'],
  ['a helper that was started dumpable does not stay so', 'dumpable', '0'],
  ["a container cannot take a user's lock", 'lock 2001 7', `${2 ** 32 + 7}`],
  ['facts with an error allow no mount', 'failed-facts', 'refused'],
])('%s', (_, words, seen) => {
  expect(drive(words)).toBe(seen);
});

test.each([
  ['a whole finish', 'finish', 32, 'valid'],
  ['less than a header', 'finish', 8, 'invalid'],
  ['a finish that is cut short', 'finish', 24, 'invalid'],
  ['a finish that is too long', 'finish', 40 + MESSAGES.finish.tail, 'invalid'],
  ["a message of the helper's own", 'outcome', 56, 'invalid'],
])('the decoder, given %s', (_, type, size, verdict) => {
  expect(drive(`packet ${Object.keys(MESSAGES).indexOf(type)} ${size}`)).toBe(verdict);
});

test.each(['/etc/fuse.conf', '/etc/fuse.conf.d'])('another %s is another view', (path) => {
  const elsewhere = `cp -r ${path} copy; mount --bind copy ${path}; ${program} view`;
  expect(must('root', `unshare -m sh -c '${elsewhere}'`).trim()).not.toBe(drive('view'));
});

describe('the mount table', () => {
  const line = (type, options, path = '/m', tags = '') =>
    `30 20 0:50 / ${path} rw${tags} - ${type} source ${options}\n`;

  test.each([
    ['has an owner for FUSE', line('fuse.x', 'rw,user_id=7'), '7\nENOENT'],
    ['has none for another type', line('fusectl', 'rw,user_id=7'), '-1\nENOENT'],
    ['has options by whole names', line('fuse', 'rw,x_user_id=6,user_id=7'), '7\nENOENT'],
    ['may hold long paths', line('fuse', 'user_id=7', '/m'.repeat(20000)), '7\nENOENT'],
    ['is refused if a line is too long', line('fuse', 'rw', '/m', ' t'.repeat(20000)), 'EPROTO'],
    ['is refused if a line has no options', '30 20 0:50 / /m rw - fuse\n', 'EPROTO'],
    ['is refused if a line is malformed', `30 20\n${line('fuse', 'user_id=7')}`, 'EPROTO'],
  ])('%s', (_, table, seen) => {
    fs.mkdirSync(`${WORK}/self`);
    fs.writeFileSync(`${WORK}/self/mountinfo`, table);
    expect(drive('table')).toBe(seen);
  });

  test('is not empty for being missing', () => {
    expect(drive('table')).toBe('ENOSYS');
  });

  test.each([
    ['where statmount gives no options', 'no-options'],
    ['where a filter would kill for the newer calls', 'deadly-filter'],
  ])('is read %s', (_, kernel) => {
    mounted('root', 'm');
    expect(drive(`describe m ${kernel}`)).toBe('owner 0, count 1');
  });
});

test.each([
  ['unchanged', 'true', 'ok'],
  ['moved', 'mv m n; mkdir m', 'ESTALE'],
  ['covered', 'mount -t tmpfs t m', 'ESTALE'],
])('renewing the facts of a place that is %s', async (_, script, seen) => {
  expect(await driveWhile('renew m', script)).toBe(seen);
});

describe('after mount(2),', () => {
  test('the mount beneath is not taken for ours', async () => {
    mounted('root', 'm');
    expect(await driveWhile('find m pretends', 'true')).toBe('ESTALE\nattached, lost');
  });

  test("another's mount is not taken for ours", async () => {
    const cover = 'mount -t tmpfs t m';
    expect(await driveWhile('find m pretends', cover)).toBe('ESTALE\nattached, lost');
  });

  test('a mount is found where its place was moved to', async () => {
    const script = `mv m n; ${client('n')} >/dev/null`;
    expect(await driveWhile('find m pretends', script)).toBe('ok\nattached, found');
  });

  test('a step that was late may have attached', async () => {
    expect(await driveWhile('find m hangs', 'true')).toBe('ETIMEDOUT\nattached, lost');
  });

  test('a step that was killed may have attached', async () => {
    expect(await driveWhile('find m killed', 'true')).toBe('EINTR\nattached, lost');
  });

  test('a link where the place was moved to is not followed', async () => {
    directory('root', 'n');
    mounted('root', 'n');
    const script = "rmdir m; ln -s n 'm (deleted)'";
    expect(await driveWhile('find m pretends', script)).toBe('ESTALE\nattached, lost');
  });
});

test('two mounts that share a slot of the census are told apart', () => {
  mounted('root', 'm');
  expect(drive('count . m')).toBe('1');
});

test('one path on two mounts is two objects', () => {
  expect(drive('compare 3<m 4<m')).toBe('same');
  const covered = `exec 3<m; mount -t tmpfs t m; ${program} compare 4<m`;
  expect(must('root', covered)).toBe('different\n');
});

describe('an unmount', () => {
  beforeEach(() => void mounted('root', 'm'));

  test('goes ahead if nothing has changed', () => {
    expect([drive('unmount m nothing'), mountpoints()]).toEqual(['ok', []]);
  });

  test.each(['unique', 'id', 'device', 'owner', 'parent'])('stops at another %s', (field) => {
    expect([drive(`unmount m ${field}`), mountpoints()]).toEqual(['ESTALE', ['m']]);
  });

  test('stops at a directory inside the mount', () => {
    expect(drive('unmount m/sub nothing')).toBe('ESTALE');
  });

  test('has failed if it removed only what covered the mount', () => {
    expect([drive('unmount m cover'), mountpoints()]).toEqual(['EBUSY', ['m']]);
  });

  test('asks again whose the mount is', () => {
    expect([drive('unmount m caller'), mountpoints()]).toEqual(['EPERM', ['m']]);
  });
});

test("the CLI's filter denies the calls of another architecture", () => {
  const errno = (arch) => sh('root', `${program} filter ${arch}`).status;
  expect([errno('native'), errno('foreign')]).toEqual([0, 13]);
});

describe('the CLI does not start', () => {
  const [ACCOUNT, TRACEABLE] = [121, 122];

  test.each([
    ['if setresuid only claims success', 'uid-stays', ACCOUNT],
    ['if setresgid only claims success', 'gid-stays', ACCOUNT],
    ['as a caller who could trace it', 'dumpable', TRACEABLE],
  ])('%s', (_, way, failure) => {
    expect(sh('root', `${program} start-cli ${way}`).status).toBe(failure);
  });

  test('as a caller who could read it', () => {
    change(`chmod go+r ${LIB}/policy`, `chmod go-r ${LIB}/policy`);
    expect(sh('root', `${program} start-cli no-setgid`).status).toBe(TRACEABLE);
  });

  test('as a caller while fs.suid_dumpable is 1', () => {
    const pretend = 'echo 1 >one; mount --bind one /proc/sys/fs/suid_dumpable';
    const start = `${program} start-cli no-setgid`;
    expect(sh('root', start).status).not.toBe(TRACEABLE);
    expect(sh('root', `unshare -m sh -c '${pretend}; ${start}'`).status).toBe(TRACEABLE);
  });

  test('as root, for want of the account', () => {
    change(`chmod u-r ${LIB}/policy`, `chmod u+r ${LIB}/policy`);
    expect(sh('root', `${program} start-cli for-root`).status).toBe(TRACEABLE);
  });
});
