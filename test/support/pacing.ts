/** Puts other processes in a known state, so that no test depends on winning a race with them. */
import { textOf } from '../../cmd/system/files';
import { background, must, traced, until } from './system';

const EFFECTS = {
  SIGKILL: /^State:\tZ/m,
  SIGSTOP: /^State:\tT/m,
  SIGUSR2: /^State:\tS.*^ShdPnd:\t0+$/ms,
  SIGUSR1: /^State:\tS.*^ShdPnd:\t0+$/ms,
};

/** Returns once the process has ended, stopped, or handled the signal and gone back to sleep. */
export async function signal(pid, name) {
  process.kill(pid, name);
  await until(() => EFFECTS[name].test(textOf(`/proc/${pid}/status`) ?? 'State:\tZ'));
}

/**
 * `script` puts the given flags in an strace command. Returns once the program stands before its
 * `count`th `call`, where it stays until `release()` kills strace and gives the program's result.
 */
export async function hold(script, call, count) {
  const flags = `-D -e trace=${call} -e inject=${call}:delay_enter=600s:when=${count}`;
  const run = background('root', script(flags));
  await until(() => run.soFar.err.split(`${call}(`).length > count);
  return {
    release() {
      must('root', 'pkill -9 -x strace');
      return run;
    },
  };
}

export function helperHeldBefore(call, args, count = 1) {
  // Under a filter, a step of the helper's tries these out before the helper itself uses them.
  const alone = ['fsmount', 'move_mount'].includes(call);
  return hold(
    (flags) => traced(flags, args).replace(' -f -b execve', alone ? '' : '$&'),
    call,
    count,
  );
}

export function heldBeforeOpening(path, program) {
  return hold((flags) => `strace -P ${path} ${flags} -u alice ${program}`, 'openat2', 1);
}
