/** Runs commands as real users in the sandbox, and looks at what they did. */
import { spawn, spawnSync } from 'node:child_process';
import * as fs from 'node:fs';
import { parseMountInfo } from '../../conf/mountinfo';

export const UIDS = { root: 0, alice: 2001, bob: 2002, 'carol.d': 2003, nameless: 4242 };
export const WORK = '/run/work';
export const HELPER = '/usr/bin/fusermount3';
export const REFERENCE = '/usr/local/lib/reference/fusermount3';
export const LIB = '/usr/lib/fusegate/current';
export const LOG = '/var/log/fusegate/audit.log';
export const FULL = Boolean(process.env.FUSEGATE_FULL);

export function become(user) {
  const groups = user === 'nameless' ? '--clear-groups' : '--init-groups';
  return `setpriv --reuid ${UIDS[user]} --regid ${UIDS[user]} ${groups}`;
}

function launch(user, script) {
  const words = [...become(user).split(' '), 'bash', '-c', script];
  const [program, ...rest] = MODE === 'old-kernel' ? ['old-kernel', ...words] : words;
  const env = { PATH: '/usr/local/bin:/usr/sbin:/usr/bin', HOME: `/var/home/${user}` };
  return [program, rest, { cwd: WORK, env }];
}

/** Fails if anything keeps the pipes open, as well as if the command hangs. */
export function sh(user, script, timeout = 60000) {
  const [program, words, options] = launch(user, script);
  const result = spawnSync(program, words, {
    ...options,
    timeout,
    killSignal: 'SIGKILL',
    maxBuffer: 1 << 28,
  });
  if (result.error) throw new Error(`${script}: ${result.error.message}`);
  return { status: result.status, out: result.stdout.toString(), err: result.stderr.toString() };
}

export function must(user, script, timeout?) {
  const { status, out, err } = sh(user, script, timeout);
  if (status !== 0) throw new Error(`as ${user}, '${script}' gave ${status}:\n${err}${out}`);
  return out;
}

export function background(user, script) {
  const child = spawn(...launch(user, script));
  const result = { status: null, out: '', err: '' };
  child.stdout.on('data', (chunk) => (result.out += chunk));
  child.stderr.on('data', (chunk) => (result.err += chunk));
  const done = new Promise((resolve) =>
    child.on('close', (status) => resolve({ ...result, status })),
  );
  return Object.assign(done, { child, soFar: result });
}

/** The ways in which the test client can behave. test/programs/client.c describes each. */
const CLIENT_FLAGS = {
  seqpacket: '-q',
  daemonKeepsSocket: '-a',
  keeperHoldsSocket: '-k',
  dead: '-d',
  servesFile: '-f',
  asksForAcls: '-p',
  vanishes: '-v',
  syncInit: '-y',
  kernelWaitsForInit: '-Y',
  holdsGoAhead: '-w',
  tiesDeviceTo: '-c',
};

/** A shell command that calls the helper as a FUSE program would, under the name `name`. */
export function client(args, { name = 'fusermount3', helper = HELPER, ...how } = {}) {
  const flags = Object.entries(how).map(([way, value]) => {
    if (!CLIENT_FLAGS[way]) throw new Error(`the test client knows no '${way}'`);
    return value === true ? CLIENT_FLAGS[way] : `${CLIENT_FLAGS[way]} ${value}`;
  });
  return `client ${flags.join(' ')} -- ${helper} ${name} ${args}`;
}

/** Traces the helper and its steps, and lets go of the CLI. */
export function traced(flags, args) {
  return `client -d -- /usr/bin/strace strace -f -b execve ${flags} -u alice ${HELPER} ${args}`;
}

/** Calls the helper as a FUSE program would. `pids` holds those that the client printed. */
export function mount(user, args, how = {}) {
  const result = sh(user, client(args, how));
  const lines = [...result.out.matchAll(/^(daemon|keeper|helper) (\d+)$/gm)];
  return { ...result, pids: Object.fromEntries(lines.map(([, role, pid]) => [role, Number(pid)])) };
}

export function mounted(user, args, how = {}) {
  const result = mount(user, args, how);
  if (result.status !== 0) throw new Error(`${user} could not mount ${args}: ${result.err}`);
  return result.pids;
}

export function directory(user, ...names) {
  must('root', `install -d -o ${UIDS[user]} -g ${UIDS[user]} ${names.join(' ')}`);
}

export function mounts() {
  return parseMountInfo(fs.readFileSync('/proc/self/mountinfo')).filter(({ mountpoint }) =>
    mountpoint.startsWith(`${WORK}/`),
  );
}

export function mountpoints() {
  return mounts().map(({ mountpoint }) => mountpoint.slice(WORK.length + 1));
}

export function conf(text) {
  fs.writeFileSync('/etc/fuse.conf', text);
}

export function rules(text, name = '50-test.conf') {
  fs.writeFileSync(`/etc/fuse.conf.d/${name}`, text);
}

/** Every line must be a record. What follows the last newline is still being written. */
export function records() {
  const text = fs.existsSync(LOG) ? fs.readFileSync(LOG, 'utf8') : '';
  return text
    .split('\n')
    .slice(0, -1)
    .map((line) => JSON.parse(line));
}

/** The pids of live processes that pgrep finds with these arguments. */
export function processes(pattern) {
  const found = sh('root', `exec pgrep -r R,S,D,T,t ${pattern}`).out;
  return found.split('\n').filter(Boolean).map(Number);
}

/** The helpers' lines in /proc/locks, which shows the whole machine's. */
export function heldLocks() {
  const stats = fs.statSync('/run/fusegate/lock', { throwIfNoEntry: false });
  if (!stats) return [];
  const minor = (stats.dev & 0xff) | ((stats.dev >> 12) & 0xfff00);
  const file = ` 00:${minor.toString(16).padStart(2, '0')}:${stats.ino} `;
  return fs
    .readFileSync('/proc/locks', 'utf8')
    .split('\n')
    .filter((line) => line.includes(file));
}

export function pause(ms) {
  return new Promise((resolve) => setTimeout(resolve, ms));
}

export async function until(condition) {
  const deadline = Date.now() + 120000;
  for (let tries = 0; tries < 1000 && Date.now() < deadline; tries++) {
    const value = condition();
    if (value) return value;
    await pause(20);
  }
  throw new Error(`this never came true: ${condition}`);
}

/** Changes the system for one test. */
export const undo = [];

export function replaceFile(path, content) {
  const before = fs.readFileSync(path);
  undo.push(() => fs.writeFileSync(path, before));
  fs.writeFileSync(path, content);
}

export function change(script, back) {
  undo.push(() => must('root', back));
  return must('root', script);
}

export function fstab(...lines) {
  fs.writeFileSync('/etc/fstab', `${lines.join('\n')}\n`);
}

/** Runs `fusegate WORDS --json`. */
export function fusegate(user, words) {
  const { status, out, err } = sh(user, `fusegate ${words} --json`);
  if (!out) throw new Error(`fusegate ${words} gave ${status}: ${err}`);
  return { status, err, json: JSON.parse(out) };
}
