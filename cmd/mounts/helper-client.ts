/** Calls the helper as any FUSE program does, with no more right than any has. */
import type { MountEntry } from '../../conf/mountinfo';
import { HELPER } from '../installation/paths';
import { OPEN } from '../system/calls';
import { finished, launch, NOTHING } from '../system/children';
import { close, open, pairFrom } from '../system/descriptors';
import { orElse } from '../system/files';
import { native } from '../system/native';
import { now } from '../system/process';
import { runTask } from '../system/tasks';
import { readMounts } from './mount-table';
import { probe } from './probe';

/** Longer than the helper's own waits added up. */
const HELPER_PATIENCE_MS = 120_000;

/** The helper prints its own errors. It gets `more` as descriptors 3 and up. */
function runHelper(words: readonly string[], ...more: number[]): boolean {
  const command = [HELPER, 'fusermount3', ...words];
  const pid = orElse(() => launch({ command, descriptors: [NOTHING, 1, 2, ...more] }), undefined);
  return pid !== undefined && runTask(finished(pid, now() + HELPER_PATIENCE_MS)) === 0;
}

/** Gives `call` a socket to pass to the helper. Returns the /dev/fuse descriptor, if one came. */
export function withClientSocket(call: (theirs: number) => boolean): number | undefined {
  const [ours, theirs] = pairFrom((ends) => native().socketPair(ends));
  try {
    const slot = Int32Array.of(-1);
    const sent = call(theirs) && native().receive(ours, new Uint8Array(1), slot) === 1;
    return sent && slot[0] !== -1 ? slot[0] : undefined;
  } finally {
    close(ours);
    close(theirs);
  }
}

export function mountByHelper(words: readonly string[]): number | undefined {
  return withClientSocket((theirs) => runHelper(['--comm-fd=3', ...words], theirs));
}

export type Removal = 'removed' | 'replaced' | 'failed' | 'unreachable';

/** For a mount that was found dead. While we hold it open, no other can take over its id. */
export function removeDead(mount: MountEntry): Removal {
  const fd = orElse(() => open(mount.mountpoint, OPEN.path | OPEN.noFollow), undefined);
  if (fd === undefined)
    return readMounts().some(({ id }) => id === mount.id) ? 'unreachable' : 'replaced';
  try {
    const id = native().mountId(fd);
    if (id < 0) return 'failed';
    if (id !== mount.id || probe([mount], 1).get(id) !== 'dead') return 'replaced';
    const words = ['-u', '-z', `--mount-id=${mount.id}`, '--', mount.mountpoint];
    return runHelper(words) ? 'removed' : 'failed';
  } finally {
    close(fd);
  }
}
