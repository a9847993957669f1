/** Starts other programs, and waits for them within a limit. */
import { isError } from '../../conf/errno';
import { fromBytes, toList } from '../../conf/text';
import type { Data } from './calls';
import { close, closing, doubled, pairFrom, read, write } from './descriptors';
import { must, native } from './native';
import { now } from './process';
import { runTask, type Task } from './tasks';

export const NOTHING = -1;
const RECHECK_MS = 5;
const DEATH_PATIENCE_MS = 20;

export interface Launch {
  /** The program's path, then its argv. */
  command: readonly string[];
  environment?: readonly string[];
  /** These become 0, 1, 2 and so on, with /dev/null for NOTHING. It gets no others. */
  descriptors?: readonly number[];
  /** In a session of its own, in "/", and no child of ours. */
  detached?: boolean;
}

export interface Piped {
  pid: number;
  output: number;
}

/** Returns the pid. Throws if the program cannot be run. */
export function launch({ command, environment = [], descriptors, detached }: Launch): number {
  const passed = Int32Array.from(descriptors ?? [NOTHING, NOTHING, NOTHING]);
  return must(native().start(toList(command), toList(environment), passed, detached ? 1 : 0));
}

/** With `input` as its stdin, and a pipe from its stdout and, on request, its stderr. */
export function launchPiped(program: Launch, input: Data = '', withErrors = false): Piped {
  return closing(must(native().memoryFile()), (stdin) => {
    write(stdin, input, 0);
    const [output, stdout] = pairFrom((ends) => native().pipe(ends));
    try {
      const descriptors = [stdin, stdout, withErrors ? stdout : NOTHING];
      return { pid: launch({ ...program, descriptors }), output };
    } catch (thrown) {
      close(output);
      throw thrown;
    } finally {
      close(stdout);
    }
  });
}

/** Undefined if it still runs at the deadline, which is a time of now(). */
function* statusBy(pid: number, deadline: number): Task<number | undefined> {
  const fd = native().watch(pid);
  try {
    for (;;) {
      const status = native().reap(pid);
      if (!isError(-status, 'EAGAIN')) return must(status);
      if (now() >= deadline) return undefined;
      yield { fd: Math.max(fd, -1), limitMs: fd < 0 ? RECHECK_MS : deadline - now() };
    }
  } finally {
    if (fd >= 0) close(fd);
  }
}

/** Kills a child. One that waits for a FUSE daemon does not even die, and is left behind. */
export function dismiss(pid: number): void {
  native().kill(pid);
  runTask(statusBy(pid, now() + DEATH_PATIENCE_MS));
}

/** The exit status. A child that outlasts the deadline is killed, and gives undefined. */
export function* finished(pid: number, deadline: number): Task<number | undefined> {
  const status = yield* statusBy(pid, deadline);
  if (status === undefined) dismiss(pid);
  return status;
}

/** What it writes until it closes the pipe or the deadline passes. This closes our end. */
export function* outputOf({ output }: Piped, deadline: number): Task<string> {
  let bytes: Uint8Array = new Uint8Array(4096);
  let size = 0;
  for (let late = false; !late && (yield { fd: output, limitMs: deadline - now() });) {
    if (size === bytes.length) bytes = doubled(bytes);
    const got = read(output, bytes.subarray(size));
    size += got;
    late = !got || (size < bytes.length && now() > deadline);
  }
  close(output);
  return fromBytes(bytes.subarray(0, size));
}
