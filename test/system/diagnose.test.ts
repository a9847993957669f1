/** `fusegate list`, `clean`, `abort` and `doctor`, on mounts that are really dead or hung. */
import * as fs from 'node:fs';
import { pathsNamedBy } from '../../cmd/fusegate/mounts/connections';
import { textOf } from '../../cmd/system/files';
import { heldBeforeOpening, signal } from '../support/pacing';
import {
  background,
  become,
  change,
  client,
  directory,
  fusegate,
  HELPER,
  LIB,
  mounted,
  mountpoints,
  mounts,
  must,
  processes,
  records,
  rules,
  sh,
  until,
  WORK,
} from '../support/system';

const states = (user) =>
  Object.fromEntries(
    fusegate(user, 'list')
      .json.filter(({ mountpoint }) => mountpoint.startsWith(WORK))
      .map(({ mountpoint, state }) => [mountpoint.slice(WORK.length + 1), state]),
  );

describe('with live, dead and stopped mounts', () => {
  let pids;

  beforeEach(async () => {
    directory('alice', 'live', 'dead', 'stopped');
    directory('bob', 'bobs', 'bobdead');
    pids = ['live', 'dead', 'stopped'].map((path) => mounted('alice', path).daemon);
    mounted('bob', 'bobs');
    mounted('bob', 'bobdead', { dead: true });
    await signal(pids[1], 'SIGKILL');
    await signal(pids[2], 'SIGSTOP');
  });

  test("list tells them apart, root sees everyone's, and nothing stays behind", async () => {
    const own = { live: 'live', dead: 'dead', stopped: 'hung' };
    expect(states('alice')).toEqual({ ...own, bobs: 'unknown', bobdead: 'unknown' });
    expect(states('root')).toEqual({ ...own, bobs: 'live', bobdead: 'dead' });
    await until(() => !processes('-x probe').length);
    expect(
      fusegate('root', 'list').json.find(({ mountpoint }) => mountpoint === `${WORK}/live`),
    ).toMatchObject({
      user: 'alice',
      type: 'fuse',
      source: '/dev/fuse',
      waiting: 0,
      connection: expect.any(Number),
    });
  });

  test('a daemon that reads requests and never answers is not given one more', async () => {
    await signal(pids[0], 'SIGUSR1');
    const stuck = background('alice', 'stat -f live');
    const waiting = `/sys/fs/fuse/connections/${mounts()[0].device}/waiting`;
    await until(() => textOf(waiting) === '1\n');
    expect(states('root').live).toBe('hung');
    await until(() => !must('root', 'ps -eL').includes('probe'));
    expect(sh('bob', 'fusegate abort live').status).toBe(1);
    must('alice', 'fusegate abort live/');
    expect((await stuck).status).toBe(1);
    expect(states('root')).toMatchObject({ live: 'dead', bobs: 'live', stopped: 'hung' });
  });

  test('without fusectl, list and abort say what is missing', () => {
    const without =
      'umount -l /sys/fs/fuse/connections; umount -l /sys/fs/fuse/connections 2>/dev/null';
    expect(sh('root', `unshare -m sh -c '${without}; fusegate list'`)).toMatchObject({
      status: 0,
      out: expect.stringMatching(/dead +dead/),
      err: expect.stringContaining('fusectl is not mounted'),
    });
    expect(sh('root', `unshare -m sh -c '${without}; fusegate abort live'`).status).toBe(2);
  });

  test('clean removes dead mounts only, and only those that are asked for', () => {
    expect(fusegate('root', 'clean --dry-run').json).toHaveLength(2);
    expect(fusegate('root', 'clean --user carol.d').json).toEqual([]);
    expect(fusegate('alice', 'clean').json).toEqual([
      { mountpoint: `${WORK}/dead`, uid: 2001, result: 'removed' },
    ]);
    expect(mountpoints()).toEqual(['live', 'stopped', 'bobs', 'bobdead']);
    must('root', 'fusegate clean');
    expect(mountpoints()).toEqual(['live', 'stopped', 'bobs']);
    expect(
      records()
        .slice(-2)
        .map(({ uid, outcome }) => `${uid} ${outcome}`),
    ).toEqual(['2001 unmounted', '0 unmounted']);
  });

  test('clean leaves a mount that has replaced the dead one since the probe', async () => {
    const cleaning = await heldBeforeOpening(`${WORK}/dead`, 'fusegate clean --json');
    must('alice', 'fusermount3 -u dead');
    mounted('alice', 'dead');
    expect(JSON.parse((await cleaning.release()).out)).toMatchObject([{ result: 'replaced' }]);
    expect(states('alice').dead).toBe('live');
  });
});

test('a daemon can be told by its arguments, as is needed before Linux 6.16', () => {
  directory('alice', 'a', 'b', 'c');
  for (const word of ['a', './b/', `${WORK}//c/`]) {
    const { daemon } = mounted('alice', word);
    expect(pathsNamedBy(daemon)).toContain(mounts().at(-1).mountpoint);
    expect(pathsNamedBy(daemon)).not.toContain(WORK);
  }
});

test('clean does not take a live mount along with the dead one around it', () => {
  directory('alice', 'm');
  rules('[default]\nnested = allow');
  mounted('alice', 'm');
  mounted('alice', 'm/sub');
  must('alice', 'fusegate abort m');
  expect(fusegate('alice', 'clean --dry-run')).toMatchObject({
    status: 1,
    json: [{ result: 'skipped' }],
  });
});

test('a daemon\'s own "not connected" does not make its mount dead', () => {
  directory('alice', 'under', 'm');
  mounted('alice', 'under');
  must('alice', 'bindfs --no-allow-other under m; fusegate abort under');
  expect(sh('alice', 'stat -f m').err).toContain('not connected');
  expect(states('root')).toEqual({ under: 'dead', m: 'live' });
  must('root', 'fusegate clean');
  expect(mountpoints()).toEqual(['m']);
});

test("root's clean reaches a dead mount that only its owner can walk to", () => {
  directory('alice', 'm');
  rules('[default]\nnested = allow');
  mounted('alice', 'm');
  mounted('alice', 'm/sub', { dead: true });
  expect(fusegate('root', 'clean').json).toMatchObject([{ result: 'removed' }]);
  expect(mountpoints()).toEqual(['m']);
});

test.each(['--dry-run=yes', '--dryRun=1', '--dry-run='])('clean %s is misuse', (flag) => {
  directory('alice', 'm');
  mounted('alice', 'm', { dead: true });
  expect(sh('alice', `fusegate clean ${flag}`)).toMatchObject({
    status: 2,
    err: expect.stringContaining('takes no value'),
  });
  expect(mountpoints()).toEqual(['m']);
});

test('abort follows no link, and the command that it prints runs nothing of the path', () => {
  const name = `"x';echo ran;'"`;
  directory('alice', name, 'm');
  mounted('alice', name);
  must('alice', `ln -s ../${name} m/link`);
  expect(sh('root', 'fusegate abort m/link').status).toBe(1);
  const [, command] = /with: (.*)/.exec(must('root', `fusegate abort ${name}`));
  expect(sh('alice', `fusegate check ${name}`).out).toContain(command);
  expect([must('root', command), mountpoints()]).toEqual(['', []]);
});

test('a refusal is exit status 1 also when nobody reads it', () => {
  expect(sh('alice', 'exec > >(true); wait $!; fusegate check /etc').status).toBe(1);
});

test('list answers for many stopped mounts at once', async () => {
  directory('alice', '{1..30}');
  must('alice', `for i in {1..30}; do ${client('$i')}; done; pkill -STOP -x client`);
  expect(Object.values(states('root'))).toEqual(Array(30).fill('hung'));
  await until(() => !processes('-x probe').length);
});

test('list does not ask a covered mount, nor take another for it', () => {
  directory('alice', 'a/m', 'b');
  mounted('alice', 'a/m');
  mounted('alice', 'b');
  must('root', 'mount -t tmpfs t a; mount -t tmpfs t b');
  expect(states('root')).toEqual({ 'a/m': 'unknown', b: 'unknown' });
});

describe('doctor', () => {
  const troubles = (script) =>
    JSON.parse(sh('root', `${script} fusegate doctor --json`).out).filter(
      ({ status }) => status !== 'ok',
    );

  test('a sound installation passes, with a real mount', () => {
    rules('[default]\nmountpoints = ~');
    expect(fusegate('alice', 'doctor').status).toBe(0);
    expect(records().map(({ outcome }) => outcome)).toEqual(['mounted', 'unmounted']);
    expect(fs.readdirSync('/var/home/alice').join()).not.toContain('doctor');
  });

  test('an allowed tree that is yet to be made is no fault', () => {
    rules('[default]\nmountpoints = ~/not-yet');
    expect(troubles(become('alice'))).toMatchObject([{ id: 'trial-mount', status: 'warning' }]);
  });

  test('root is not the cure for a missing file', () => {
    change(`mv ${LIB}/binding.node ${LIB}/away`, `mv ${LIB}/away ${LIB}/binding.node`);
    const found = troubles(become('alice'));
    expect(found[0]).toMatchObject({ id: 'helpers', cure: expect.stringContaining('reinstall') });
    expect(found.filter(({ message }) => message.startsWith('cannot tell'))).not.toEqual([]);
    expect(found.map(({ cure }) => cure)).not.toContain('run this as root');
  });

  test('a trial that cannot start leaves no directory', () => {
    change(`mv ${LIB}/binding.node ${LIB}/away`, `mv ${LIB}/away ${LIB}/binding.node`);
    must('root', 'install -d -m 1777 scratch');
    expect(troubles(`TMPDIR=${WORK}/scratch ${become('alice')}`).at(-1).id).toBe('trial-mount');
    expect(fs.readdirSync(`${WORK}/scratch`)).toEqual([]);
  });

  test.each([
    ['device trial-mount', 'chmod 600 /dev/fuse', 'chmod 666 /dev/fuse', ''],
    [
      'kernel-module',
      'touch none; mount --bind none /proc/filesystems',
      'umount /proc/filesystems',
      '',
    ],
    ['setuid trial-mount', `chmod u-s ${HELPER}`, `chmod u+s ${HELPER}`, ''],
    ['nosuid trial-mount', 'mount --bind -o nosuid /usr/bin /usr/bin', 'umount -l /usr/bin', ''],
    ['no-new-privs trial-mount', 'true', 'true', '--no-new-privs'],
    ['capability trial-mount', 'true', 'true', '--bounding-set -sys_admin'],
    ['path', 'ln -s /bin/true /usr/local/bin/fusermount', 'rm /usr/local/bin/fusermount', ''],
    ['account', 'usermod -l renamed fusegate', 'usermod -l fusegate renamed', ''],
    ['node', 'chmod g+w /usr/bin/node', 'chmod g-w /usr/bin/node', ''],
    ['policy trial-mount', 'echo x >/etc/fuse.conf.d/a.conf', 'true', ''],
    ['log', 'chown root /var/log/fusegate', 'chown fusegate /var/log/fusegate', ''],
    [
      'apparmor',
      'mkdir -p /etc/apparmor.d; touch /etc/apparmor.d/fusermount3',
      'rm /etc/apparmor.d/fusermount3',
      '',
    ],
  ])('finds: %s', (expected, breakage, repair, flags) => {
    change(breakage, repair);
    const found = troubles(`${become('alice')} ${flags}`);
    expect(found.map(({ id }) => id).join(' ')).toBe(expected);
    for (const { cure } of found) expect(cure).toMatch(/\w+ \w+/);
  });
});
