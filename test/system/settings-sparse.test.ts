/** What holds where the helper has less than usual. settings.test.ts has the plain calls there. */
import { makeCgroup, removeCgroup } from '../support/cgroups';
import { startResident, stopResident } from '../support/resident';
import { USE_DEBIANS, USE_OURS } from '../support/setting-trial';
import { startSyslog } from '../support/syslog';
import {
  background,
  become,
  change,
  client,
  conf,
  directory,
  HELPER,
  mount,
  mountpoints,
  must,
  processes,
  records,
  REFERENCE,
  rules,
  sh,
  undo,
  until,
  WORK,
} from '../support/system';

const ALICE = become('alice');

/** What `observe` gives with Debian's helpers in place, and then with ours. */
async function withEach(observe) {
  must('root', USE_DEBIANS);
  let theirs;
  try {
    theirs = await observe();
  } finally {
    must('root', USE_OURS);
  }
  return [theirs, await observe()];
}

beforeEach(() => directory('alice', 'm', 'n'));

describe.each([
  ['in the bounding set', `${ALICE} --bounding-set -all,+sys_admin`, () => {}],
  [
    'as a file capability',
    ALICE,
    () => {
      for (const file of [HELPER, REFERENCE])
        change(
          `chmod u-s ${file}; setcap cap_sys_admin=ep ${file}`,
          `setcap -r ${file}; chmod u+s ${file}`,
        );
    },
  ],
])('with CAP_SYS_ADMIN alone, %s', (_, enter, prepare) => {
  const call = (args, how?) => sh('root', `${enter} ${client(args, how)}`);

  beforeEach(prepare);

  test('a user mounts and unmounts, as with Debian', async () => {
    const cycle = () => [call('m').status, mountpoints(), call('-u m').status, mountpoints()];
    expect(await withEach(cycle)).toEqual(Array(2).fill([0, ['m'], 0, []]));
  });

  test('the policy is enforced', () => {
    rules(`[user alice]\nmountpoints = ${WORK}/n`);
    expect(call('m').err).toContain('outside the places');
    expect(call('-o allow_other n').err).toContain('allow_other only allowed');
    expect([call('n').status, mountpoints()]).toEqual([0, ['n']]);
  });

  test('the policy process runs as the caller, who can neither trace nor read it', async () => {
    const held = client('--sync-init m', { syncInit: true, holdsGoAhead: true });
    const waiting = background('root', `${enter} ${held}`);
    await until(() => waiting.soFar.out.includes('device'));
    const [cli] = processes("-u alice -f '^fusegate-policy'");
    expect(must('root', `cat /proc/${cli}/status`)).toMatch(/^CapPrm:\t0+$.*^NoNewPrivs:\t1/ms);
    expect(sh('alice', `strace -p ${cli}`).err).toContain('Operation not permitted');
    expect(sh('alice', `: </proc/${cli}/mem`).err).toContain('Permission denied');
    waiting.child.stdin.end();
    expect(await waiting).toMatchObject({ status: 0 });
  });

  test('the record goes to syslog, and audit = required refuses the mount', async () => {
    const { heard } = await startSyslog();
    expect(call('m').status).toBe(0);
    await until(() => heard().length);
    expect(heard()).toEqual([expect.stringMatching(/"uid":2001,.*"outcome":"mounted"/)]);
    rules('[default]\naudit = required');
    expect(call('n')).toMatchObject({ status: 1, err: expect.stringContaining('audit') });
    expect([mountpoints(), records()]).toEqual([['m'], []]);
  });
});

test("rclone mounts in a user's own namespace", async () => {
  must('alice', 'mkdir n/files; echo hi >n/files/hello');
  const script =
    'rclone mount --daemon :local:$PWD/n/files m && cat m/hello && fusermount3 -uz m && ls m';
  const run = () => must('alice', `unshare -Ucm --keep-caps sh -c '${script}'`);
  expect(await withEach(run)).toEqual(['hi\n', 'hi\n']);
});

test('after nsenter -m, the /proc of another PID namespace is no obstacle', async () => {
  const box = background(
    'root',
    'exec unshare -mpf --kill-child --mount-proc sh -c "echo up; exec sleep 600"',
  );
  undo.push(() => box.child.kill('SIGKILL') && box);
  await until(() => box.soFar.out);
  const [inside] = processes(`-P ${box.child.pid}`);
  const script = `cd ${WORK}; ${client('m')} >/dev/null && ls -d m/sub && fusermount3 -u m`;
  for (const user of ['alice', 'root']) {
    expect(sh('root', `nsenter -m -t ${inside} ${become(user)} sh -c '${script}'`)).toEqual({
      status: 0,
      out: 'm/sub\n',
      err: '',
    });
  }
  expect(records().map(({ outcome }) => outcome)).toEqual(
    Array(2).fill(['mounted', 'unmounted']).flat(),
  );
});

describe('pids.max', () => {
  function mountWithin(limit, helper = HELPER) {
    const cgroup = makeCgroup('pids');
    undo.push(() => removeCgroup(cgroup));
    const join = `echo ${limit} >${cgroup}/pids.max; echo $$ >${cgroup}/cgroup.procs`;
    return sh('root', `${join}; exec ${ALICE} ${client('m', { helper, dead: true })}`);
  }

  test.each([REFERENCE, HELPER])('4 is enough for a client and %s', (helper) => {
    expect([mountWithin(4, helper).status, mountpoints()]).toEqual([0, ['m']]);
  });

  test.each([2, 3])('%i is named as the cause', (limit) => {
    expect(mountWithin(limit)).toMatchObject({
      status: 1,
      err: expect.stringContaining('pids.max'),
    });
    expect(mountpoints()).toEqual([]);
  });
});

test.each(['-V', 'm', '-u m'])('under qemu-user, %s names the cause', (args) => {
  must('root', 'add-layer arm64');
  const qemu = `/usr/bin/qemu-${must('root', 'uname -m').trim()}-static`;
  expect(sh('root', `${qemu} ${REFERENCE} -V`).status).toBe(0);
  expect(sh('root', client(`${HELPER} ${args}`, { helper: qemu, name: 'qemu' }))).toMatchObject({
    status: 1,
    err: expect.stringContaining('qemu-user'),
  });
});

test.each([
  ['without the resident', stopResident],
  ['with the resident', startResident],
])('a fuse.conf of mode 640 holds for its group alone, %s', async (_, setMode) => {
  await setMode();
  undo.push(stopResident);
  conf('user_allow_other\nmount_max = 1\n');
  change(
    'chgrp media /etc/fuse.conf; chmod 640 /etc/fuse.conf; install -d -o bob b',
    'chgrp root /etc/fuse.conf; chmod 644 /etc/fuse.conf',
  );
  const calls = [
    ['alice', '-o allow_other m'],
    ['alice', 'n'],
    ['bob', '-o allow_other b'],
    ['bob', 'b'],
  ];
  const [theirs, ours] = await withEach(() => {
    const results = calls.map(([user, args]) => mount(user, args));
    must('root', 'umount -q -l -c m n b; true');
    return results.map(({ status, err }) => [status, err.split('\n')[0]]);
  });
  expect(ours).toEqual(theirs);
  expect(ours.map(([status]) => status)).toEqual([0, 1, 1, 0]);
});

test.each([
  ['the mode 604', 'chgrp media /etc/fuse.conf; chmod 604 /etc/fuse.conf'],
  ['an ACL', 'setfacl -m u:alice:- /etc/fuse.conf'],
])('a fuse.conf that %s closes to one user grants her nothing', async (_, close) => {
  conf('user_allow_other\n');
  change(
    `${close}; install -d -o bob b`,
    'setfacl -b /etc/fuse.conf; chgrp root /etc/fuse.conf; chmod 644 /etc/fuse.conf',
  );
  const calls = Object.entries({ alice: '-o allow_other m', bob: '-o allow_other b' });
  const checked = calls.map(([user, args]) => sh('root', `fusegate check --user ${user} ${args}`));
  expect(checked.map(({ status }) => status)).toEqual([1, 0]);
  undo.push(stopResident);
  const [theirs, ours] = await withEach(() => {
    const results = calls.map(([user, args]) => mount(user, args));
    must('root', 'umount -q -l -c m b; true');
    return results.map(({ status, err }) => [status, err.split('\n')[0]]);
  });
  expect(ours).toEqual(theirs);
  expect(ours.map(([status]) => status)).toEqual([1, 0]);
});

test('a program that cannot say nonempty is told of the rule that stands in for it', () => {
  must('alice', 'touch m/file');
  const call = () => mount('alice', 'm', { name: 'fusermount' });
  expect(call().err).toMatch(/^fusermount: mountpoint is not empty\n.*'nonempty = allow'/);
  rules('[default]\nnonempty = allow');
  expect([call().status, mountpoints()]).toEqual([0, ['m']]);
});

test('doctor says so where a filter kills Node.js', () => {
  expect(sh('root', 'refuse KILL clone3 fusegate doctor')).toMatchObject({
    status: 2,
    err: expect.stringContaining('Node.js cannot start here'),
  });
});
