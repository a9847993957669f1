/** `npm run bench [-- PART...]`: the figures in docs/performance.md. */
import { spawn } from 'node:child_process';
import * as fs from 'node:fs';
import { cpus, release } from 'node:os';
import { startResident, stopResident } from '../support/resident';
import {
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

const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];
const ms = (microseconds) => `${(microseconds / 1000).toFixed(2)} ms`;
const kilobytes = (pid, field) =>
  Number(
    new RegExp(`${field}:\\s*(\\d+)`).exec(fs.readFileSync(`/proc/${pid}/status`, 'utf8'))?.[1] ??
      0,
  );
const megabytes = (size) => `${(size / 1024).toFixed(1)} MB`;

function show(name, figure, target) {
  console.log(`${name.padEnd(44)} ${figure.padEnd(48)} ${target}`);
}

/** For each subject, the medians of the first call, the second, and both. */
function cycle(rounds, ...subjects) {
  const words = subjects.map((subject) => `"${subject}"`).join(' ');
  const rows = must('alice', `cycle ${rounds} ${WORK}/m ${words}`, HOUR)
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

function compare(name, ours, theirs, target) {
  show(name, `${ms(ours)} / ${ms(theirs)} = ${(ours / theirs).toFixed(2)}`, target);
}

function warmPair(name, rounds, target) {
  const [ours, theirs] = cycle(rounds, HELPER, REFERENCE);
  compare(name, ours.both, theirs.both, target);
}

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
    fs.writeFileSync('/etc/fstab', `/bin/true#x ${WORK}/m fuse user,noauto\n`);
    const mountFuse = `!/sbin/mount.fuse|/bin/true#x|${WORK}/m|-o|rw,user`;
    const [helper, launcher, node] = cycle(100, HELPER, mountFuse, '!/usr/bin/node|-e|');
    compare('cold mount / empty Node.js', helper.first, node.first, 'at most 1.25');
    compare('cold unmount / empty Node.js', helper.second, node.first, 'at most 1.25');
    compare('mount.fuse / empty Node.js', launcher.first, node.first, 'at most 1.25');
  },
  async warm() {
    await startResident();
    warmPair('warm, first 200 pairs / fusermount3', 200, '');
    warmPair('warm, next 2,000 pairs / fusermount3', 2000, 'at most 1.25');
    rules(
      '[default]\nmountpoints = ~/mnt, /run/work\nmount_max_per_user = 20\n[group media]\nnested = allow',
    );
    warmPair('warm, with a rule file / fusermount3', 1000, '');
    rules('');
  },
  async crowded() {
    await startResident();
    cycle(500, HELPER);
    for (const count of [1000, 10000]) {
      await withCrowd(count, async () => {
        warmPair(`warm, ${count} mounts / fusermount3`, 200, 'at most 0.5');
        const [idle, theirs] = cycle(100, '!/bin/true', REFERENCE);
        compare('  two runs of /bin/true / fusermount3', 2 * idle.first, theirs.both, '');
        rules('[default]\nmount_max_per_user = 20');
        warmPair('  with mount_max_per_user', 50, '');
        rules('[default]\nmountpoints = /srv');
        show(
          `  fusegate audit, each a finding`,
          await measure('audit', '--only', 'mounts'),
          'linear',
        );
        show(`  fusegate list`, await measure('list', '--json'), '');
        rules('');
      });
    }
  },
  async resident() {
    const pid = await startResident();
    for (let calls = 20000; calls <= 100000; calls += 20000) {
      cycle(10000, HELPER);
      fs.rmSync(LOG);
      const descriptors = fs.readdirSync(`/proc/${pid}/fd`).length;
      show(
        `resident after ${calls} calls`,
        `${megabytes(kilobytes(pid, 'VmRSS'))}, ${descriptors} descriptors`,
        'under 80 MB',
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
    fs.rmSync(LOG, { force: true });
    cycle(1, HELPER);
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
  for (const name of names.length ? names : Object.keys(PARTS)) await PARTS[name]();
}

main(process.argv.slice(3)).then(
  () => process.exit(0),
  (error) => {
    console.error(error.message);
    process.exit(1);
  },
);
