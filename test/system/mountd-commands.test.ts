/** The `fusegate` commands around the mount service: mountd, expose, check, log, audit and doctor. */
import * as fs from 'node:fs';
import { CONTAINERS_DIR, SERVICE_DIR, SERVICE_SOCKET } from '../../cmd/installation/paths';
import {
  background,
  become,
  change,
  client,
  directory,
  fusegate,
  HELPER,
  LIB,
  must,
  records,
  rules,
  sh,
  undo,
  until,
  WORK,
} from '../support/system';

const INSIDE = `${CONTAINERS_DIR}/ci/inside`;
const CI = '[container ci]\nmountpoints = /mnt\n';
const GRANT = '[user alice]\nwithout_setuid = allow\n';
const CONFINED = `${become('alice')} --no-new-privs`;

async function startService(socket = SERVICE_SOCKET) {
  const service = background('root', 'exec fusegate mountd');
  undo.push(async () => {
    service.child.kill();
    await service;
    fs.rmSync(SERVICE_DIR, { recursive: true, force: true });
  });
  await until(() => fs.existsSync(socket));
}

function inBox(script) {
  const box = '--ro-bind / / --unshare-all --cap-drop ALL --proc /proc --dev /dev --tmpfs /run';
  const places = `--tmpfs /mnt --tmpfs /media --ro-bind ${WORK} ${WORK}`;
  return sh('root', `bwrap ${box} ${places} $(fusegate expose ci --for bwrap) sh -c '${script}'`);
}

function troubles(prefix) {
  return JSON.parse(sh('root', `${prefix} fusegate doctor --json`).out)
    .filter(({ status }) => status !== 'ok')
    .map(({ id, status }) => `${id} ${status}`);
}

test('the units are sound, and shipped disabled', () => {
  const units = 'fusegate-mountd.socket fusegate-mountd.service';
  expect(sh('root', `systemd-analyze verify --man=no ${units}`)).toMatchObject({
    status: 0,
    err: '',
  });
  expect(sh('root', `systemctl --root=/ is-enabled ${units}`).out).toBe('disabled\ndisabled\n');
  must('root', `systemctl --root=/ preset ${units}`);
  expect(sh('root', `systemctl --root=/ is-enabled ${units}`).out).toBe('disabled\ndisabled\n');
});

test.each([
  ['a link', 'touch fusermount3; ln -s fusermount3 fusermount', ''],
  ['missing', 'true', ''],
  ['the end of a link', 'touch fusermount; ln -s fusermount fusermount3', '--root root'],
  ['a file', 'touch fusermount3 fusermount', '--root root'],
  [
    'a link of another spelling',
    'touch fusermount3; ln -s /usr/bin/fusermount3 fusermount',
    '--root root',
  ],
])('bubblewrap gets the client as fusermount if that is %s in its root', async (_, make, flag) => {
  rules(CI);
  await startService(`${INSIDE}/socket`);
  must('root', `mkdir -p root/usr/bin; cd root/usr/bin; ${make}`);
  const flags = `$(fusegate expose ci --for bwrap ${flag})`;
  const version = must('root', `bwrap --bind root / --dev /dev ${flags} /usr/bin/fusermount -V`);
  expect(version).toMatch(/^fusermount version: 2\.9\.9/);
});

test('expose refuses a --root that it cannot use', () => {
  rules(CI);
  expect(sh('root', 'fusegate expose ci --for podman --root /').err).toContain('only with');
  must('root', 'mkdir -p root/usr/bin; ln -s /opt/helper root/usr/bin/fusermount3');
  expect(sh('root', 'fusegate expose ci --for bwrap --root root').err).toContain('on the link');
  expect(sh('root', 'fusegate expose ci --for bwrap --root none')).toMatchObject({
    status: 2,
    out: '',
    err: expect.stringContaining('is no directory'),
  });
});

test('expose lists the binds, and prints no flag for a name that has no section', () => {
  rules(CI);
  const { json, err } = fusegate('root', 'expose ci');
  expect(json).toEqual({
    binds: [
      { source: INSIDE, target: SERVICE_DIR },
      { source: `${LIB}/client`, target: '/usr/bin/fusermount3' },
      { source: `${LIB}/client`, target: '/usr/bin/fusermount' },
      { source: '/dev/null', target: '/dev/fuse' },
    ],
  });
  expect(err).toContain('not there yet');
  expect(sh('root', 'fusegate expose cl --for docker')).toMatchObject({
    status: 2,
    out: '',
    err: expect.stringContaining('[container cl]'),
  });
});

test("check, log and replay agree with a container's real calls", async () => {
  rules(CI);
  await startService(`${INSIDE}/socket`);
  must('root', 'mkdir files && echo hello >files/a');
  const script = `bindfs ${WORK}/files /mnt && cat /mnt/a && fusermount -u /mnt; bindfs ${WORK}/files /media`;
  expect(inBox(script)).toMatchObject({ out: 'hello\n', err: expect.stringContaining('outside') });
  const mounts = records().filter(({ action }) => action === 'mount');
  expect(mounts).toMatchObject([
    { via: 'socket', container: 'ci', decision: 'allow', inner_uid: 0 },
    { via: 'socket', container: 'ci', decision: 'deny' },
  ]);
  for (const { mountpoint, decision, rule } of mounts) {
    const { json } = fusegate(
      'alice',
      `check --container ci --userns -o allow_other ${mountpoint}`,
    );
    expect(json).toMatchObject({ decision, rule, container: 'ci' });
  }
  directory('alice', 'm');
  must('alice', client('m', { dead: true }));
  expect(records().at(-1).via).toBe('setuid');
  expect(must('root', 'fusegate log --container ci').match(/^\d\S+ \S+ +\S+/gm)).toEqual(
    Array(3).fill(expect.stringMatching(/ ci:0$/)),
  );
  expect(fusegate('root', 'audit --replay').json).toEqual([]);
  rules('[container ci]\nmountpoints = /media');
  expect(fusegate('root', 'audit --replay').json).toMatchObject([
    { container: 'ci', mountpoint: '/mnt', now: 'deny' },
    { container: 'ci', mountpoint: '/media', now: 'allow' },
  ]);
});

test('policy shows a container, and audit its risks', () => {
  rules('[default]\nnested = allow\n[container ci]\nuser = nobody-here\npropagation = allow');
  expect(fusegate('alice', 'policy --container ci').json.settings).toMatchObject({
    nested: { value: 'deny', sources: [] },
    mount_max: { value: 32 },
    propagation: { value: 'allow', sources: [{ line: 5 }] },
  });
  expect(fusegate('alice', 'audit --only policy').json.map(({ id }) => id)).toEqual([
    'container-propagation',
    'container-user-unknown',
  ]);
});

test('under no_new_privs, doctor and check agree with the real call', async () => {
  directory('alice', 'm');
  const checked = () => JSON.parse(sh('root', `${CONFINED} fusegate check m --json`).out);
  await startService();
  expect(troubles(CONFINED)).toEqual(['service failed', 'trial-mount failed']);
  expect(checked()).toMatchObject({ via: 'socket', decision: 'deny' });
  rules(GRANT);
  expect(troubles(CONFINED)).toEqual([]);
  expect(checked()).toMatchObject({ via: 'socket', decision: 'allow' });
});

test('doctor accepts a host with no setuid bit, but only while the service runs', async () => {
  rules(GRANT);
  change(`chmod u-s ${HELPER}`, `chmod u+s ${HELPER}`);
  expect(troubles('')).toEqual(['setuid failed', 'service warning']);
  directory('alice', 'm');
  const { out } = sh('root', 'fusegate doctor');
  const { err } = sh('alice', client('m'));
  expect(err).toContain('must start fusegate-mountd');
  expect(out + err).not.toContain('chmod');
  await startService();
  expect(troubles('')).toEqual([]);
  expect(troubles(become('alice'))).toEqual([]);
});

test('doctor in a container sends its caller to the host', async () => {
  rules(CI);
  await startService(`${INSIDE}/socket`);
  expect(inBox('fusegate doctor')).toEqual({
    status: 2,
    out: '',
    err: expect.stringContaining('on the host'),
  });
});
