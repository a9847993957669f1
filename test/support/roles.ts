/** Reads from a trace of the helper with whose rights it made each system call. */
import * as fs from 'node:fs';
import { sh, traced, UIDS, WORK } from './system';

const ROLES = {
  [`${UIDS.alice} 0`]: 'the caller',
  [`${UIDS.alice} 1<<CAP_SYS_ADMIN`]: 'the mounter',
};

function* replay(pid, state) {
  const path = `${WORK}/trace.${pid}`;
  for (const line of fs.readFileSync(path, 'utf8').split('\n')) {
    const role = state.uid === '0' ? 'root' : ROLES[`${state.uid} ${state.effective}`];
    yield { line, ...state, role };
    const [, uid] = /^setresuid\((\d+).* = 0$/.exec(line) ?? [];
    const [, effective, permitted] =
      /^capset\(.*effective=(.*), permitted=(.*), inh.* = 0$/.exec(line) ?? [];
    const [, child] = /^clone\(.* = (\d+)$/.exec(line) ?? [];
    if (uid) state.uid = uid;
    if (effective) Object.assign(state, { effective, permitted });
    if (child) yield* replay(child, { ...state, apart: true });
  }
}

/** Alice's call, with strace's `flags`. `apart` says that another process than the first made it. */
export function systemCallsOf(args, flags = '', prepare = (command) => command) {
  sh('root', prepare(traced(`-ff -o trace ${flags}`, args)), 20000);
  const pids = fs.readdirSync(WORK).flatMap((name) => /^trace\.(\d+)$/.exec(name)?.[1] ?? []);
  const isFirst = (pid) => fs.readFileSync(`${WORK}/trace.${pid}`, 'utf8').startsWith('execve(');
  const calls = [...replay(pids.find(isFirst), { uid: '0', apart: false })];
  for (const pid of pids) fs.rmSync(`${WORK}/trace.${pid}`);
  return calls;
}
