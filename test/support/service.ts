/** Starts and stops the mount service, looks at its workers, and makes its callers. */
import { spawn } from 'node:child_process';
import * as fs from 'node:fs';
import { textOf } from '../../cmd/system/files';
import { background, become, LIB, rules, undo, until, WORK } from './system';

export const SERVICE_DIR = '/run/fusegate-mountd';
export const CLIENT = `${LIB}/client`;
export const MOUNTD = `${LIB}/mountd`;

/** The directory that a container is given. */
export function insideOf(name) {
  return `${SERVICE_DIR}/containers/${name}/inside`;
}

/** The sandbox's live processes of this name. */
export function named(wanted) {
  return fs.readdirSync('/proc').flatMap((pid) => {
    const stat = /^\d+$/.test(pid) ? textOf(`/proc/${pid}/stat`) : '';
    const [, name, state, session] = /\((.*)\) (\S) \d+ \d+ (\d+)/.exec(stat ?? '') ?? [];
    const found = { pid: Number(pid), state, session: Number(session) };
    return name === wanted && state !== 'Z' ? [found] : [];
  });
}

export function descriptorsOf(pid) {
  try {
    return fs.readdirSync(`/proc/${pid}/fd`).map((fd) => fs.readlinkSync(`/proc/${pid}/fd/${fd}`));
  } catch {
    return [];
  }
}

let service = 0;

/** The workers, and the steps that they have started. */
export function workers() {
  return named('mountd').filter(({ pid, session }) => pid !== service && session === service);
}

/** One that has accepted has closed all that it inherited. */
function isIdle({ pid, state }) {
  return state === 'S' && descriptorsOf(pid).includes('anon_inode:inotify');
}

/** The pid of the worker that will take the next call. */
export async function nextWorker() {
  return (await until(() => workers().find(isIdle))).pid;
}

/** Returns once nothing is left of earlier calls. */
export async function quiet() {
  await until(() => workers().map(isIdle).join() === 'true');
}

export async function stopService() {
  if (named('mountd').some(({ session }) => session === service)) process.kill(-service, 'SIGKILL');
  await until(() => !named('mountd').some(({ session }) => session === service));
}

/** Returns its pid once it has made the sockets that the rules name. `wrapper` must end in exec. */
export async function startService(wrapper = []) {
  undo.push(async () => {
    await stopService();
    fs.rmSync(SERVICE_DIR, { recursive: true, force: true });
  });
  const [program, ...words] = [...wrapper, MOUNTD];
  service = spawn(program, words, { stdio: ['ignore', 'ignore', 'inherit'], detached: true }).pid;
  await nextWorker();
  return service;
}

/** Serves everyone on the host's socket, and the container `ci` with these keys. */
export function serve(keys = '') {
  rules(`[default]\nwithout_setuid = allow\n[container ci]\n${keys}\n`);
  return startService();
}

/** Runs a command on the host with setuid switched off, so that it turns to the host's socket. */
export const CONFINED = 'setpriv --no-new-privs';

/** For a root of which only /usr is filled. */
export const USR_LINKS = ['bin', 'sbin', 'lib', 'lib64'];

/**
 * The start of a command, for root to run, that goes on in a container which has the socket of
 * `ci` and shares the working directory. `uid` is the host's number. With `userns` it is root inside.
 */
export function box({ uid = 0, userns = false, socket = insideOf('ci'), flags = '' } = {}) {
  return [
    'bwrap --die-with-parent --unshare-pid --ro-bind /usr /usr --ro-bind /etc /etc',
    ...USR_LINKS.map((name) => `--symlink usr/${name} /${name}`),
    `--proc /proc --dev /dev --dir /run --bind ${WORK} ${WORK} --chdir ${WORK}`,
    `--ro-bind ${socket} ${SERVICE_DIR} --ro-bind ${CLIENT} /usr/bin/fusermount3`,
    `--dev-bind /dev/null /dev/fuse ${flags}`,
    uid ? `setpriv --reuid ${uid} --regid ${uid} --clear-groups` : '',
    userns ? 'unshare --map-root-user --mount --pid --fork' : '',
  ].join(' ');
}

/** A shell command that prints the FUSE mounts in its caller's table. */
export const TABLE = 'grep -F " - fuse" /proc/self/mountinfo';

/** Runs a script as root, with ways to follow what it prints and to feed its `read`. */
export function begin(script) {
  const run = background('root', script);
  undo.push(() => run.child.kill('SIGKILL'));
  let ended = false;
  void run.then(() => (ended = true));
  return Object.assign(run, {
    async printed(word, times = 1) {
      const seen = () => run.soFar.out.split(word).length > times;
      await until(() => seen() || ended);
      if (!seen()) throw new Error(`it ended before '${word}': ${run.soFar.out}${run.soFar.err}`);
    },
    proceed: () => run.child.stdin.write('\n'),
  });
}

/** A command that calls as test/programs/odd-client.c does. `plan` has its STEP=ACTIONS words. */
export function oddClient(plan, args, { user = 'alice', socket = `${SERVICE_DIR}/socket` } = {}) {
  return `${user ? become(user) : ''} odd-client ${socket} ${plan} -- fusermount3 ${args}`;
}

/** Attaches strace, which writes to the file `trace`, to the next worker and its steps. */
export async function traceWorker(flags) {
  const pid = await nextWorker();
  const tracer = begin(`exec strace -f -b execve -o trace -p ${pid} ${flags}`);
  await until(() => tracer.soFar.err.includes('attached'));
  return {
    pid,
    ended: () => tracer,
    async release() {
      tracer.child.kill('SIGKILL');
      await tracer;
    },
  };
}

/** The next worker, or a step of it, will stand before its `count`th `call` until `release()`. */
export async function holdWorker(call, count = 1) {
  const tracer = await traceWorker(
    `-e trace=${call} -e inject=${call}:delay_enter=600s:when=${count}`,
  );
  function held() {
    const calls = textOf(`${WORK}/trace`).matchAll(new RegExp(`^(\\d+) +${call}\\(`, 'gm'));
    const pids = [...calls].map(([, pid]) => Number(pid));
    return pids.find((pid) => pids.filter((other) => other === pid).length === Number(count));
  }
  return {
    worker: tracer.pid,
    /** The pid of the process that is held, if one is. */
    held,
    release: tracer.release,
  };
}

/** The kernel's list is the whole machine's, so the tests that read it take a uid of their own. */
export const LONE_UID = 100000 + Math.floor(Math.random() * 1e6);

export function connectionsOf(uid) {
  const folder = '/sys/fs/fuse/connections';
  const ownerOf = (name) => fs.statSync(`${folder}/${name}`, { throwIfNoEntry: false })?.uid;
  return fs.readdirSync(folder).filter((name) => ownerOf(name) === uid);
}
