/** `npm run bench [-- PART...]`: the figures in docs/performance.md. */
import { spawn } from 'node:child_process';
import * as fs from 'node:fs';
import { cpus, release } from 'node:os';
import { BUDGET_DIR } from '../../cmd/audit-log/budget';
import { startResident, stopResident } from '../support/resident';
import { CLIENT, startService, stopService } from '../support/service';
import {
  become,
  client,
  conf,
  directory,
  HELPER,
  LOG,
  mounted,
  must,
  pause,
  REFERENCE,
  rules,
  WORK,
} from '../support/system';

globalThis.MODE = 'cold';
const HOUR = 3600000;
/** A static program that does nothing: no helper can be quicker. */
const EMPTY = `${WORK}/empty`;
const REFERENCE_MOUNT_FUSE = '/usr/local/lib/reference/mount.fuse3';
/** As many as fit in one user's hourly budget of the log, so that each gets its whole record. */
const PAIRS_AT_ONCE = 2000;

const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];
const ms = (microseconds) => `${(microseconds / 1000).toFixed(2)} ms`;
const kilobytes = (pid, field) =>
  Number(
    new RegExp(`${field}:\\s*(\\d+)`).exec(fs.readFileSync(`/proc/${pid}/status`, 'utf8'))?.[1] ??
      0,
  );
const megabytes = (size) => `${(size / 1024).toFixed(1)} MB`;

function show(name, figure, target) {
  console.log(`${name.padEnd(44)} ${figure.padEnd(52)} ${target}`);
}

/** For each subject, the medians of the first call, the second, and both. */
function cycle(rounds, subjects, wrapper = '') {
  const words = subjects.map((subject) => `"${subject}"`).join(' ');
  for (const path of [BUDGET_DIR, LOG]) fs.rmSync(path, { recursive: true, force: true });
  const command = `${wrapper} ${become('alice')} cycle ${rounds} ${WORK}/m ${words}`;
  const rows = must('root', command, HOUR)
    .trim()
    .split('\n')
    .map((line) => line.split(' ').map(Number));
  if (rows.some((row) => row[3])) throw new Error('a call failed, so its time means nothing');
  return subjects.map((_, index) => {
    const own = rows.filter(([subject]) => subject === index);
    const of = (pick) => median(own.map(pick));
    return {
      first: of((row) => row[1]),
      second: of((row) => row[2]),
      both: of((row) => row[1] + row[2]),
    };
  });
}

function ratio(ours, theirs) {
  return `${ms(ours)} / ${ms(theirs)} = ${(ours / theirs).toFixed(2)}`;
}

/** A mount and its unmount, in alternation with fusermount3's and with two empty programs. */
function pair(name, rounds, target = '', helper = HELPER) {
  const [ours, theirs, empty] = cycle(rounds, [helper, REFERENCE, `!${EMPTY}`]);
  const limit = ((2 * empty.first) / theirs.both).toFixed(2);
  show(name, `${ratio(ours.both, theirs.both)} (empty program: ${limit})`, target);
}

function withRules(text, action) {
  rules(text);
  return Promise.resolve(action()).finally(() => rules(''));
}

const USUAL_RULES = `[default]\nmountpoints = ~/mnt, ${WORK}\nmount_max_per_user = 20\n[group media]\nnested = allow`;

function withCrowd(count, action) {
  must('root', `mkdir -p crowd; mount -t tmpfs crowd crowd; crowd ${count} crowd`, HOUR);
  conf('mount_max = 20000\n');
  return Promise.resolve(action()).finally(() => must('root', 'umount -l -c crowd', HOUR));
}

/** Seconds and peak memory of one `fusegate` command. */
async function measure(...words) {
  const start = performance.now();
  const child = spawn('fusegate', words, { stdio: ['ignore', 'ignore', 'inherit'] });
  let peak = 0;
  for (; child.exitCode === null; await pause(10)) {
    if (fs.existsSync(`/proc/${child.pid}`)) peak = Math.max(peak, kilobytes(child.pid, 'VmHWM'));
  }
  if (child.exitCode > 1) throw new Error(`fusegate ${words[0]} failed`);
  return `${((performance.now() - start) / 1000).toFixed(2)} s, ${megabytes(peak)}`;
}

const PARTS = {
  async cold() {
    await stopResident();
    pair('cold', 500, 'at most 3');
    await withRules(USUAL_RULES, () => pair('  with a rule file that names a group', 300));
  },
  async warm() {
    await startResident();
    pair('warm', PAIRS_AT_ONCE, 'at most 1.2; aim for 0.9');
    await withRules(USUAL_RULES, () => pair('  with a rule file that names a group', 1000));
  },
  async service() {
    await startResident();
    await withRules('[default]\nwithout_setuid = allow', async () => {
      await startService();
      pair("warm, through the mount service's socket", 1000, 'at most 2', CLIENT);
    });
    await stopService();
  },
  /** libfuse's starts the filesystem through /bin/sh, so that is the empty program here too. */
  async 'mount.fuse'() {
    const words = `${EMPTY}#/usr/share|${WORK}/m|-o|rw`;
    const subjects = [
      `!/sbin/mount.fuse|${words}`,
      `!${REFERENCE_MOUNT_FUSE}|${words}`,
      `!${EMPTY}`,
    ];
    const noShell = `unshare -m bash -c 'mount --bind ${EMPTY} /bin/sh && exec "$@"' bash`;
    const [ours, theirs, empty] = cycle(1000, subjects, noShell).map(({ first }) => first);
    show("mount.fuse up to its exec / libfuse's", ratio(ours - empty, theirs - empty), 'at most 3');
  },
  async crowded() {
    await startResident();
    for (const [count, rounds, target, limitedTarget] of [
      [1000, 300, 'at most 0.7', ''],
      [10000, 100, 'at most 0.2', 'at most 0.9'],
    ]) {
      await withCrowd(count, async () => {
        pair(`warm, ${count} mounts`, rounds, target);
        await withRules('[default]\nmount_max_per_user = 20', () =>
          pair('  with mount_max_per_user', rounds, limitedTarget),
        );
        await withRules('[default]\nmountpoints = /srv', async () => {
          const audit = await measure('audit', '--only', 'mounts');
          show('  fusegate audit, each a finding', audit, 'linear');
          show('  fusegate list', await measure('list', '--json'), '');
        });
      });
    }
  },
  async resident() {
    const pid = await startResident();
    for (let calls = 2 * PAIRS_AT_ONCE; calls <= 100000; calls += 2 * PAIRS_AT_ONCE) {
      cycle(PAIRS_AT_ONCE, [HELPER]);
      if (calls % 20000) continue;
      const descriptors = fs.readdirSync(`/proc/${pid}/fd`).length;
      const figure = `${megabytes(kilobytes(pid, 'VmRSS'))}, ${descriptors} descriptors`;
      show(`resident after ${calls} calls`, figure, 'at most 8 MB, flat');
    }
  },
  /** Twice the size should take twice the time. */
  async 'large-rules'() {
    await stopResident();
    for (const size of [256, 512, 1024]) {
      const section = (id) => `[user ${10000 + id}]\nmountpoints = /srv/${id}\n`.padEnd(63, '#');
      const text = Array.from({ length: size * 16 - 1 }, (_, id) => section(id)).join('\n');
      await withRules(text, () =>
        show(`cold mount, rule file of ${size} KiB`, ms(cycle(3, [HELPER])[0].first), 'linear'),
      );
    }
  },
  async watcher() {
    const { helper, daemon } = mounted('alice', '-o auto_unmount m', { daemonKeepsSocket: true });
    show('auto_unmount watcher', megabytes(kilobytes(helper, 'VmRSS')), 'under 2 MB');
    process.kill(daemon);
    await pause(500);
  },
  async hung() {
    await startResident();
    directory('alice', 'hung', 'hung/{1..200}');
    must('root', 'mount --bind hung hung');
    must('alice', `for i in hung/*; do ${client('$i')}; done; pkill -STOP -x client`, HOUR);
    show('fusegate list, 200 hung mounts', await measure('list', '--json'), 'about 2 s');
    must('root', 'pkill -9 -x client; umount -l -c hung');
  },
  async log() {
    cycle(1, [HELPER]);
    const lines = fs.readFileSync(LOG, 'utf8').repeat(5000);
    for (const count of [100000, 1000000]) {
      fs.writeFileSync(`${WORK}/log`, '');
      for (let written = 0; written < count; written += 10000)
        fs.appendFileSync(`${WORK}/log`, lines);
      show(
        `fusegate log, ${count} lines`,
        await measure('log', '--file', `${WORK}/log`),
        'linear, under 150 MB',
      );
    }
  },
};

async function main(names) {
  const unknown = names.find((name) => !(name in PARTS));
  if (unknown) throw new Error(`no part '${unknown}'; there are: ${Object.keys(PARTS).join(', ')}`);
  console.log(
    `${cpus().length} x ${cpus()[0].model}, Linux ${release()}, Node.js ${process.version}`,
  );
  console.log(`${must('root', `${REFERENCE} -V`)}`);
  directory('alice', 'm');
  must('root', `echo 'int main(void) { return 0; }' | cc -O2 -static -xc -o ${EMPTY} -`);
  for (const name of names.length ? names : Object.keys(PARTS)) await PARTS[name]();
}

main(process.argv.slice(3)).then(
  () => process.exit(0),
  (error) => {
    console.error(error.message);
    process.exit(1);
  },
);
