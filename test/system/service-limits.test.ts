/** No caller of the mount service can take more than its share, or hold up another. */
import * as fs from 'node:fs';
import { signal } from '../support/pacing';
import { startResident } from '../support/resident';
import {
  begin,
  box,
  CLIENT,
  holdWorker,
  insideOf,
  named,
  nextWorker,
  oddClient,
  quiet,
  serve,
  SERVICE_DIR,
  TABLE,
  workers,
} from '../support/service';
import {
  become,
  client,
  directory,
  heldLocks,
  must,
  records,
  sh,
  until,
  WORK,
} from '../support/system';

const TOO_MANY = 'too many calls under way';

/** Leaves a call under way, with its worker stopped so that it cannot time out. */
async function occupy(command) {
  const worker = await nextWorker();
  await begin(command).printed('waiting');
  await signal(worker, 'SIGSTOP');
  return worker;
}

/** Stands in for `count` more calls like the one under way, which holds a slot in each pool. */
async function crowd(count, { container = '', pool = 'caller' } = {}) {
  const file = `${SERVICE_DIR}/slots.${container}`;
  const held = RegExp(`:${fs.statSync(file).ino} (\\d+) \\1$`, 'gm');
  const starts = [...fs.readFileSync('/proc/locks', 'utf8').matchAll(held)]
    .map(([, start]) => BigInt(start))
    .sort((a, b) => Number(a - b));
  const first = starts.at(pool === 'socket' ? 0 : -1) + 1n;
  const lock = `fcntl(F, F_SETLK, $range = pack("ssx4qqx8", F_WRLCK, 0, ${first}, ${count}))`;
  const script = `open F, "+<${file}"; ${lock} or die $!; print STDERR "up"; <>`;
  await begin(`exec perl -MFcntl -e '${script}' 2>&1`).printed('up');
}

const WAITING = oddClient('ready=wait', '-V', { user: '' });

test('a caller has 64 calls under way, and gets each slot back', async () => {
  await serve();
  await occupy(`exec ${become('alice')} ${WAITING}`);
  await crowd(62);
  const last = await occupy(`exec ${become('alice')} ${WAITING}`);
  expect(sh('alice', `${CLIENT} -V`).err).toContain(TOO_MANY);
  must('bob', `${CLIENT} -V`);
  await signal(last, 'SIGKILL');
  must('alice', `${CLIENT} -V`);
});

test("a container takes no slot of its uid's on the host, or in another container", async () => {
  await serve();
  await occupy(`exec ${box({ uid: 2001 })} ${WAITING}`);
  await crowd(63, { container: 'ci' });
  const inside = `nsenter -t ${named('odd-client')[0].pid} --mount ${become('alice')}`;
  expect(sh('root', `${inside} fusermount3 -V`).err).toContain(TOO_MANY);
  must('root', `${box({ uid: 2001 })} fusermount3 -V`);
  must('alice', `${CLIENT} -V`);
});

test("a container's socket has 1,024 calls under way", async () => {
  await serve('[container other]');
  await occupy(`exec ${box()} ${WAITING}`);
  await crowd(1022, { container: 'ci', pool: 'socket' });
  await occupy(`exec ${box()} ${WAITING}`);
  expect(sh('root', `${box()} fusermount3 -V`).err).toContain(`socket has ${TOO_MANY}`);
  must('root', `${box({ socket: insideOf('other') })} fusermount3 -V`);
  must('root', `${CLIENT} -V`);
});

test('barred callers share 64 slots, whatever their uids', async () => {
  await serve();
  await occupy(`exec ${become('alice')} unshare --user ${WAITING}`);
  await crowd(63);
  expect(sh('bob', `unshare --user ${CLIENT} -V`).err).toContain(TOO_MANY);
  must('alice', `${CLIENT} -V`);
});

test('containers of one name and uid do not share their locks', async () => {
  await serve();
  must('root', 'mkdir m');
  for (let i = 0; i < 2; i++) {
    const hold = await holdWorker('move_mount');
    void begin(`exec ${box()} ${client('m', { dead: true })}`);
    await until(hold.held);
    fs.rmSync(`${WORK}/trace`);
  }
  // The kernel lists neighbouring bytes as one range.
  const ranges = heldLocks().map((line) => line.split(' ').slice(-2));
  expect(ranges.flatMap((ends) => [...new Set(ends)])).toHaveLength(4);
});

test('of 64 containers that mount at once, each gets its limit, and a hung one delays none', async () => {
  await startResident();
  await serve('mount_max = 2');
  directory('alice', 'a', 'b', 'c');
  const mute = `kill -USR1 $(${client('a')} | sed -n "s/daemon //p")`;
  const place = (i) => box({ uid: 2001, userns: i % 2 === 1 });
  const hung = begin(`exec ${place(0)} sh -c '${mute}; echo up; ${client('a/sub')}; echo over'`);
  await hung.printed('up');
  await until(() => workers().length > 2);
  const race = `for m in a b c; do ${client('$m', { dead: true })} >/dev/null & done; wait`;
  const script = `echo up; flock -s gun true; ${race}; ${TABLE} | wc -l`;
  const all = Array.from({ length: 63 }, (_, i) => `${place(i)} sh -c '${script}' &`).join('\n');
  const others = begin(`exec 9>gun; flock 9; { ${all} } 9>&-; read _; flock -u 9; wait`);
  await others.printed('up', 63);
  others.proceed();
  const { out, err } = await others;
  expect(out).toBe('up\n'.repeat(63) + '2\n'.repeat(63));
  expect(err.match(/too many FUSE filesystems/g)).toHaveLength(63);
  expect(hung.soFar.out).toBe('up\n');
  expect(records().filter(({ outcome }) => outcome === 'mounted').length).toBeGreaterThan(126);
  hung.child.kill('SIGKILL');
  await quiet();
});
