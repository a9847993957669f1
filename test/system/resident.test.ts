/** The resident policy process is only a cache. */
import * as fs from 'node:fs';
import { installOtherVersion } from '../support/other-cli';
import { signal } from '../support/pacing';
import { residentPid, startResident, stopResident } from '../support/resident';
import {
  background,
  change,
  client,
  conf,
  directory,
  LIB,
  mount,
  mounted,
  mountpoints,
  must,
  records,
  rules,
  sh,
  undo,
  until,
  WORK,
} from '../support/system';

const SOCKET = '/run/fusegate/policy.sock';

/** Mounts on `m`, and says whether the helper had to start a CLI. */
function startsCli(prefix = '', others = []) {
  const { status, err } = sh(
    'root',
    `${prefix} strace -f -e trace=execve -u alice ${client('m', { dead: true })}`,
  );
  expect([status, mountpoints()]).toEqual([0, prefix ? [] : [...others, 'm']]);
  if (!prefix) must('alice', 'fusermount3 -u m');
  return err.includes('"fusegate-policy"');
}

/** On a busy machine a healthy resident can miss its 200 ms now and then. */
const isUsed = (others = []) => [1, 2, 3].some(() => !startsCli('', others));

beforeEach(() => {
  directory('alice', 'm', 'n');
  undo.push(stopResident);
});

test('`fusegate serve` takes the calls, alone', async () => {
  expect(startsCli()).toBe(true);
  background('root', 'exec fusegate serve');
  await until(residentPid);
  await until(isUsed);
  expect(sh('root', 'fusegate serve')).toMatchObject({
    status: 2,
    err: expect.stringContaining('already listens'),
  });
  expect(sh('alice', `ls ${SOCKET}`).err).toContain('Permission denied');
});

test('socket activation, and exit when idle', async () => {
  fs.rmSync(SOCKET, { force: true });
  const unit = background(
    'root',
    `mkdir -p -m 700 /run/fusegate; exec systemd-socket-activate --seqpacket -l ${SOCKET} ${LIB}/serve 2`,
  );
  await until(() => fs.existsSync(SOCKET));
  expect(isUsed()).toBe(true);
  await until(() => !residentPid());
  expect((await unit).status).toBe(0);
});

test.each(['SIGSTOP', 'SIGKILL'])(
  'after %s a CLI is started, and each call is recorded once',
  async (name) => {
    const pid = await startResident();
    await signal(pid, name);
    expect(startsCli()).toBe(true);
    mount('alice', '-o allow_other m');
    if (name === 'SIGSTOP') process.kill(pid, 'SIGCONT');
    mounted('alice', 'n');
    expect(records().map(({ outcome }) => outcome)).toEqual([
      'mounted',
      'unmounted',
      'refused',
      'mounted',
    ]);
  },
);

test('one of another version is passed over', async () => {
  await installOtherVersion();
  await startResident();
  undo.pop()();
  expect(startsCli()).toBe(true);
});

test('a caller who sees other policy files is not judged by ours', async () => {
  await startResident();
  rules('[default]\nmount = deny');
  expect(
    startsCli(`unshare -m sh -c 'mount -t tmpfs -o mode=755 t /etc/fuse.conf.d; exec "$@"' sh`),
  ).toBe(true);
});

test('the helper says nothing to a listener that root did not make, and the resident nothing to a user', async () => {
  await startResident();
  change(`chmod 777 /run/fusegate ${SOCKET}`, `chmod 700 /run/fusegate; rm -f ${SOCKET}`);
  const perl = (code) =>
    `exec perl -e 'use Socket; $|=1; $a=pack_sockaddr_un("${SOCKET}"); socket(S,AF_UNIX,SOCK_SEQPACKET,0); ${code}'`;
  expect(must('bob', perl('connect(S,$a) or die; recv(S,$m,99,0); print length $m'), 5000)).toBe(
    '0',
  );
  fs.rmSync(SOCKET);
  const impostor = background(
    'bob',
    perl(
      'umask 0; bind(S,$a); listen(S,1); print "up "; accept(C,S); recv(C,$m,9999,0); print length $m',
    ),
  );
  await until(() => impostor.soFar.out);
  mounted('alice', 'm');
  expect((await impostor).out).toBe('up 0');
});

test("one caller's hung filesystem holds up no other, and costs the resident no descriptor", async () => {
  const pid = await startResident();
  const descriptors = () => fs.readdirSync(`/proc/${pid}/fd`).length;
  const before = descriptors();
  await signal(mounted('alice', 'n').daemon, 'SIGUSR1');
  await until(() => descriptors() === before);
  const hung = background('alice', client('n/sub'));
  await until(() => descriptors() > before);
  expect(isUsed(['n'])).toBe(true);
  const refusals = () => records().filter(({ decision }) => decision === 'deny');
  expect(refusals()).toEqual([]);
  must('root', 'fusegate abort n');
  expect([(await hung).status, refusals().length]).toEqual([1, 1]);
  await until(() => descriptors() === before);
});

test.each([
  ['a tree starts in it', 'media/%u'],
  ['a tree lies deep in it', 'media/sub/deeper/%u'],
  ["root's link leads into it", 'link/%u'],
  ["a user's link leads into it", 'm/link/%u'],
  ['it lies over a directory that only root could write to', 'roots/%u'],
])("a user's stopped filesystem holds up nobody if %s", async (_, tree) => {
  directory('bob', 'media');
  must('root', 'mkdir roots; ln -s media/sub link; ln -s ../media m/link');
  conf('user_allow_other');
  const daemons = [
    mounted('bob', '-o allow_other media'),
    mounted('root', '--mount-owner=2002:2002 -o allow_other roots'),
  ];
  for (const { daemon } of daemons) await signal(daemon, 'SIGSTOP');
  rules(`[default]\nmountpoints = ${WORK}/${tree}, ${WORK}/m`);
  expect(startsCli('', ['media', 'roots'])).toBe(true);
  await startResident();
  expect(isUsed(['media', 'roots'])).toBe(true);
  expect(sh('root', 'fusegate check --user alice m', 20000).status).toBe(0);
});
