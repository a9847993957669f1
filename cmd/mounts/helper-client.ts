/** Calls the helper as any FUSE program does, with no more right than any has. */
import type { MountEntry } from '../../conf/mountinfo';
import { baseName } from '../../conf/text';
import { HELPER } from '../installation/paths';
import { finished, launch, NOTHING } from '../system/children';
import { close, closing, pairFrom } from '../system/descriptors';
import { orElse, parentOf } from '../system/files';
import { native } from '../system/native';
import { now } from '../system/process';
import { runTask, type Task } from '../system/tasks';
import { openWithin } from './bounded';
import { readMounts } from './mount-table';
import { probe } from './probe';

/** Longer than the helper's own waits added up. */
const HELPER_PATIENCE_MS = 120_000;
/** A dead mount is removed at once, unless the filesystem that holds it has stopped meanwhile. */
const REMOVAL_PATIENCE_MS = 15_000;

/** The helper prints its own errors. It gets `more` as descriptors 3 and up. */
function runHelper(words: readonly string[], limitMs: number, ...more: number[]): boolean {
  const command = [HELPER, 'fusermount3', ...words];
  const pid = orElse(() => launch({ command, descriptors: [NOTHING, 1, 2, ...more] }), undefined);
  return pid !== undefined && runTask(finished(pid, now() + limitMs)) === 0;
}

function deviceFrom(socket: number): number | undefined {
  const slot = Int32Array.of(-1);
  const sent = native().receive(socket, new Uint8Array(1), slot) === 1;
  return sent && slot[0] !== -1 ? slot[0] : undefined;
}

/** Gives `call` a socket to pass to the helper. Returns the /dev/fuse descriptor, if one came. */
export function withClientSocket(call: (theirs: number) => boolean): number | undefined {
  const [ours, theirs] = pairFrom((ends) => native().socketPair(ends));
  try {
    return call(theirs) ? deviceFrom(ours) : undefined;
  } finally {
    close(ours);
    close(theirs);
  }
}

export function mountByHelper(words: readonly string[]): number | undefined {
  return withClientSocket((theirs) =>
    runHelper(['--comm-fd=3', ...words], HELPER_PATIENCE_MS, theirs),
  );
}

function* answerOn(socket: number): Task {
  yield { fd: socket, limitMs: HELPER_PATIENCE_MS };
}

/**
 * For auto_unmount: the helper stays, and unmounts when its socket closes. So the program that this
 * process becomes inherits the socket.
 */
export function mountWatched(words: readonly string[]): number | undefined {
  const [ours, theirs] = pairFrom((ends) => native().socketPair(ends));
  const command = [HELPER, 'fusermount3', '--comm-fd=3', ...words];
  closing(theirs, () => launch({ command, descriptors: [NOTHING, 1, 2, theirs], detached: true }));
  runTask(answerOn(ours));
  native().keepAtExec(ours);
  return deviceFrom(ours);
}

export type Removal = 'removed' | 'replaced' | 'failed' | 'unreachable';

function withOpened(path: string, mount: MountEntry, use: (fd: number) => Removal): Removal {
  const fd = openWithin(path, { links: false });
  if (fd >= 0) return closing(fd, use);
  return readMounts().some(({ id }) => id === mount.id) ? 'unreachable' : 'replaced';
}

/** The helper gets the directory itself, so that it walks no path that a user could redirect. */
function detach({ id, mountpoint }: MountEntry, parent: number): Removal {
  const words = ['-u', '-z', `--mount-id=${id}`, '--', `/proc/self/fd/3/${baseName(mountpoint)}`];
  return runHelper(words, REMOVAL_PATIENCE_MS, parent) ? 'removed' : 'failed';
}

/** For a mount that was found dead. While we hold it open, no other can take over its id. */
export function removeDead(mount: MountEntry): Removal {
  return withOpened(mount.mountpoint, mount, (fd) => {
    const id = native().mountId(fd);
    if (id < 0) return 'failed';
    if (id !== mount.id || probe([mount], 1).get(id) !== 'dead') return 'replaced';
    return withOpened(parentOf(mount.mountpoint), mount, (parent) => detach(mount, parent));
  });
}
