/** Failing system calls and killed containers. `npm run test:full` tries every step. */
import * as fs from 'node:fs';
import {
  begin,
  box,
  connectionsOf,
  descriptorsOf,
  holdWorker,
  LONE_UID,
  named,
  quiet,
  serve,
  TABLE,
  traceWorker,
} from '../support/service';
import {
  client,
  FULL,
  heldLocks,
  mountpoints,
  mounts,
  must,
  processes,
  records,
  sh,
  until,
  WORK,
} from '../support/system';

const MAPPED = box({ uid: LONE_UID, userns: true });
const mountOn = (args) => client(args, { dead: true });

let service;
let descriptors;

beforeEach(async () => {
  must('root', `install -d -o ${LONE_UID} -g ${LONE_UID} m; mkdir roots`);
  service = await serve();
  descriptors = descriptorsOf(service).length;
});

async function expectHostClean(label) {
  await quiet();
  await until(() => !processes(`-U ${LONE_UID},fusegate`).length);
  await until(() => !connectionsOf(LONE_UID).length);
  expect([label, mountpoints(), heldLocks()]).toEqual([label, [], []]);
  expect([label, descriptorsOf(service).length]).toEqual([label, descriptors]);
}

/** Runs `before` and then `command` in a container, with strace on the worker of `command` alone. */
async function tracedCall({ place, before = 'true', command }, flags) {
  const script = `${before} >/dev/null; echo up; read _; ${command}; echo status $?; read _; ${TABLE}`;
  const container = begin(`exec ${place} sh -c '${script}'`);
  await container.printed('up');
  const tracer = await traceWorker(flags);
  container.proceed();
  await container.printed('status');
  await tracer.ended();
  container.proceed();
  const { out } = await container;
  const table = out.split('\n').filter((line) => line.includes(' - fuse'));
  return { succeeded: out.includes('status 0'), gotDevice: out.includes('device'), table };
}

/** Each call that can fail, as its name and its ordinal in its process. */
function systemCalls() {
  const counts = new Map();
  const trace = fs.readFileSync(`${WORK}/trace`, 'utf8');
  const calls = [
    ...trace.matchAll(/^(\d+) +(?!exit|execve|syscall_|restart|gete?[ug]id)(\w+)\(/gm),
  ];
  const numbered = calls.map(([, pid, name]) => {
    counts.set(pid + name, (counts.get(pid + name) ?? 0) + 1);
    return `${name}:when=${counts.get(pid + name)}`;
  });
  return [...new Set(numbered)];
}

const every = (stride, items) => items.filter((_, i) => FULL || i % stride === stride >> 1);

async function withEachFault(name, scene, check) {
  check('no fault', await tracedCall(scene, ''));
  const calls = every(23, systemCalls());
  let failures = 0;
  for (const call of calls) {
    const result = await tracedCall(scene, `-e inject=${call}:error=EIO`).catch((cause) => {
      throw new Error(`with ${call} failing: ${cause.message}`);
    });
    check(call, result);
    failures += Number(!result.succeeded);
    await expectHostClean(call);
  }
  expect(failures).toBeGreaterThan(0);
  if (FULL) process.stderr.write(`${name}: ${calls.length} faults, ${failures} failed calls\n`);
}

describe('with each system call of the worker failing in turn', () => {
  test('a mount is whole and on record, or is not there', () =>
    withEachFault('a mount', { place: MAPPED, command: mountOn('m') }, (call, result) => {
      const { succeeded, gotDevice, table } = result;
      if (call === 'no fault') expect(succeeded).toBe(true);
      if (succeeded) expect([call, table.length]).toEqual([call, 1]);
      if (!table.length) return;
      expect([call, gotDevice, records().at(-1).outcome, ...table]).toEqual([
        call,
        true,
        'mounted',
        expect.stringMatching(/\/m rw,nosuid,nodev,relatime .* rw,user_id=0,group_id=0$/),
      ]);
    }));

  test('a mount that would admit the host is refused', () =>
    withEachFault(
      'a refused mount',
      { place: box({ uid: LONE_UID }), command: mountOn('-o allow_other m') },
      (call, result) =>
        expect([call, result]).toEqual([call, { succeeded: false, gotDevice: false, table: [] }]),
    ));

  test('an unmount that succeeds has removed the mount', () =>
    withEachFault(
      'an unmount',
      { place: MAPPED, before: mountOn('m'), command: 'fusermount3 -u m' },
      (call, { succeeded, table }) => {
        if (succeeded || call === 'no fault') expect([call, table]).toEqual([call, []]);
      },
    ));
});

test('a container that is killed at any step leaves nothing on the host', async () => {
  const command = client('--sync-init m', { kernelWaitsForInit: true });
  expect(await tracedCall({ place: MAPPED, command }, '')).toMatchObject({ succeeded: true });
  const steps = systemCalls().filter((call) =>
    /^(accept|getsockopt|ioctl|clone|setns|sendmsg|recvmsg|fs\w+|move_mount):/.test(call),
  );
  const chosen = new Set([...every(7, steps), 'fsmount:when=1', 'move_mount:when=1']);
  for (const step of chosen) {
    const hold = await holdWorker(...step.split(':when='));
    const container = begin(`exec ${MAPPED} sh -c '${command}; read _'`);
    await until(hold.held);
    container.child.kill('SIGKILL');
    await until(() => !named('client').length && !named('fusermount3').length);
    await hold.release();
    await expectHostClean(step);
  }
  if (FULL) process.stderr.write(`a killed container: ${chosen.size} steps\n`);
});

test('a worker gives up on a hung path when its container is killed', async () => {
  const pool = /daemon (\d+)/.exec(sh('root', client('-o allow_other roots')).out)[1];
  process.kill(Number(pool), 'SIGSTOP');
  const container = begin(`exec ${box()} ${mountOn('roots/sub')}`);
  const { device } = mounts()[0];
  await until(() => fs.readFileSync(`/sys/fs/fuse/connections/${device}/waiting`, 'utf8') > '0\n');
  container.child.kill('SIGKILL');
  await quiet();
  expect(records().filter(({ via, outcome }) => via === 'socket' && outcome === 'mounted')).toEqual(
    [],
  );
});
