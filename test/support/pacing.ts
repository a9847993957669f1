/** Puts other processes in a known state, so that no test depends on winning a race with them. */
import { readFileSync } from 'node:fs';
import { orElse } from '../../cmd/shared/files';
import { background, HELPER, must, until } from './system';

const EFFECTS = {
  SIGKILL: /^State:\tZ/m,
  SIGSTOP: /^State:\tT/m,
  SIGUSR1: /^State:\tS.*^ShdPnd:\t0+$/ms,
};

/** Returns once the process has ended, stopped, or handled the signal and gone back to sleep. */
export async function signal(pid, name) {
  process.kill(pid, name);
  const status = () => orElse(() => readFileSync(`/proc/${pid}/status`, 'utf8'), 'State:\tZ');
  await until(() => EFFECTS[name].test(status()));
}

/**
 * Runs `strace`'s program as alice, and returns once it stands before its `count`th `call`. It stays
 * there until `release()`, which kills strace and gives the program's result.
 */
async function hold(strace, program, call, count) {
  const inject = `-e trace=${call} -e inject=${call}:delay_enter=600s:when=${count}`;
  const run = background('root', `${strace} -D ${inject} -u alice ${program}`);
  await until(() => run.soFar.err.split(`${call}(`).length > count);
  return {
    release() {
      must('root', 'pkill -9 -x strace');
      return run;
    },
  };
}

export function helperHeldBefore(call, args, count = 1) {
  return hold('client -d -- /usr/bin/strace strace -f -b execve', `${HELPER} ${args}`, call, count);
}

export function heldBeforeOpening(path, program) {
  return hold(`strace -P ${path}`, program, 'openat', 1);
}
