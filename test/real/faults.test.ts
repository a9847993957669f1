/** Failing system calls, killed peers and tight limits. `npm run test:full` tries every one. */
import * as fs from 'node:fs';
import { helperHeldBefore, signal } from '../support/pacing';
import { restartForMode } from '../support/resident';
import {
  client,
  directory,
  FULL,
  heldLocks,
  HELPER,
  mounted,
  mounts,
  must,
  processes,
  records,
  sh,
  traced,
  until,
  WORK,
} from '../support/system';

/** A mount exists exactly if the client got its device, and nothing else is left. */
async function expectCleanEnd(label, gotDevice) {
  await until(
    () => !processes("-f '^/usr/bin/fusermount3|^fusermount3|^fusegate-policy.* call$'").length,
  );
  const table = mounts().map(
    ({ mountpoint, flags, options }) => `${mountpoint} ${flags} ${options}`,
  );
  expect([label, ...table]).toEqual([
    label,
    ...(gotDevice ? [`${WORK}/m rw,nosuid,nodev,relatime rw,user_id=2001,group_id=2001`] : []),
  ]);
  expect(heldLocks()).toEqual([]);
  if (table.length) must('root', 'umount -c m');
}

/** Each call of the helper's that can fail, as strace's name and its ordinal in its process. */
function systemCalls(args) {
  sh('root', traced('-o trace', args));
  const counts = new Map();
  const calls = [
    ...fs
      .readFileSync(`${WORK}/trace`, 'utf8')
      .matchAll(/^(\d+) +(?!exit|execve|syscall_|gete?[ug]id|getppid|umask)(\w+)\(/gm),
  ].map(([, pid, name]) => {
    counts.set(pid + name, (counts.get(pid + name) ?? 0) + 1);
    return `${name}:when=${counts.get(pid + name)}`;
  });
  const stride = FULL ? 1 : MODE === 'warm' ? 3 : 17;
  return [...new Set(calls)].filter((_, i) => i % stride === 0);
}

beforeEach(() => {
  directory('alice', 'm');
  must('root', 'mkdir roots');
});

test.each([
  ['an allowed mount', 'm'],
  ['a mount through mount(2)', `-o fsname=${'x'.repeat(300)} m`],
  ['a mount on a directory of root', 'roots'],
  ['a mount with ungranted allow_other', '-o allow_other m'],
])('%s, with each system call failing in turn', async (name, args) => {
  const calls = systemCalls(args);
  const allowed = mounts().length === 1;
  await expectCleanEnd('no fault', allowed);
  let failures = 0;
  for (const call of calls) {
    const { status, out } = sh('root', traced(`-o /dev/null -e inject=${call}:error=EIO`, args));
    expect([call, out.includes('device')]).toEqual([call, allowed && status === 0]);
    await expectCleanEnd(call, status === 0);
    failures += Number(status !== 0);
  }
  expect(failures).toBeGreaterThan(0);
  if (FULL) process.stderr.write(`${MODE}: ${name}: ${calls.length} faults\n`);
});

test.each(['alice', 'bob'])(
  'an unmount of a mount of %s, with each system call failing in turn',
  async (owner) => {
    directory(owner, 'm');
    const present = () => mounts().length || mounted(owner, 'm', { dead: true });
    present();
    const calls = systemCalls('-u m');
    for (const call of calls) {
      present();
      const { status } = sh('root', traced(`-o /dev/null -e inject=${call}:error=EIO`, '-u m'));
      if (owner === 'bob') expect([call, status === 0, mounts().length]).toEqual([call, false, 1]);
      else if (status === 0) await expectCleanEnd(call, false);
    }
    if (FULL) process.stderr.write(`${MODE}: an unmount of ${owner}'s: ${calls.length} faults\n`);
  },
);

describe.each([
  ['client', '-x client'],
  ['CLI', '-u fusegate'],
])('the %s is killed', (victim, pattern) => {
  const steps = [
    'sendmsg 1',
    'recvmsg 1',
    'sendmsg 2',
    'recvmsg 2',
    'move_mount 1',
    'sendmsg 3',
    'recvmsg 3',
    'sendmsg 4',
  ];

  test.each(FULL || MODE === 'warm' ? steps : ['sendmsg 2', 'sendmsg 3'])(
    'before %s',
    async (step) => {
      const [name, count] = step.split(' ');
      const held = await helperHeldBefore(name, 'm', count);
      await Promise.all(processes(pattern).map((pid) => signal(pid, 'SIGKILL')));
      const { out } = await held.release();
      await expectCleanEnd(step, out.includes('device'));
      const outcomes = records().map(({ outcome }) => outcome);
      if (out.includes('device')) expect(outcomes).toEqual(['mounted']);
      if (victim === 'client') expect(outcomes).toEqual(['mounted', 'unmounted']);
      await restartForMode();
    },
  );
});

test.each([
  ['nofile', [7, 8, 9, 10, 11, 12, 14, 16, 18, 19, 20, 21, 22, 24]],
  ['as', [4e6, 3e7, 1e8, 3e8, 6e8, 1e9]],
  ['data', [3e5, 3e6, 3e7, 1e8]],
  ['stack', [65536, 131072, 524288]],
  ['nproc', [2, 3, 4, 8]],
  ['fsize', [0, 100, 4096]],
])(
  'under a hard limit on %s, a call is whole and recorded, or leaves nothing',
  async (resource, values) => {
    for (const value of values.filter((_, i) => FULL || i % 3 === 0)) {
      const recorded = records().filter(({ outcome }) => outcome === 'mounted').length;
      const limited = `/usr/bin/prlimit prlimit --${resource}=${value} ${HELPER} m`;
      const { status, out, err } = sh(
        'root',
        `setpriv --bounding-set -sys_resource --reuid 2001 --regid 2001 --init-groups client -d -- ${limited}`,
      );
      expect([value, out.includes('device'), err === '' && status < 128]).toEqual([
        value,
        status === 0,
        status === 0,
      ]);
      await expectCleanEnd(`${value}`, status === 0);
      if (status === 0)
        expect(records().filter(({ outcome }) => outcome === 'mounted')).toHaveLength(recorded + 1);
    }
    expect(sh('alice', client('m')).status).toBe(0);
  },
);
