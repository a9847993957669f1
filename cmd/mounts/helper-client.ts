/** Calls the helper as any FUSE program does, with no more right than any has. */
import { closeSync, constants, openSync } from 'node:fs';
import { errorText } from '../../conf/errno';
import type { MountEntry } from '../../conf/mountinfo';
import { toBytes, toList } from '../../conf/text';
import { O_PATH, orElse } from '../system/files';
import { readMounts } from './mount-table';
import { native } from '../system/native';
import { HELPER } from '../installation/paths';
import { probe } from './probe';

/** The helper prints its own errors. */
function runHelper(words: readonly string[]): boolean {
  return native().run(toList([HELPER, 'fusermount3', ...words]), toList([])) === 0;
}

/** Gives `call` a socket to pass to the helper. Returns the /dev/fuse descriptor, if one came. */
export function withClientSocket(call: (theirs: number) => boolean): number | undefined {
  const slots = Buffer.alloc(8);
  const error = -native().socketPair(slots);
  if (error) throw new Error(`cannot make a socket: ${errorText(error)}`);
  const [ours, theirs] = [slots.readInt32LE(0), slots.readInt32LE(4)];
  try {
    const sent = call(theirs) && native().receive(ours, Buffer.alloc(1), slots) === 1;
    return sent && slots.readInt32LE(0) >= 0 ? slots.readInt32LE(0) : undefined;
  } finally {
    closeSync(ours);
    closeSync(theirs);
  }
}

export function mountByHelper(words: readonly string[]): number | undefined {
  return withClientSocket((theirs) => runHelper([`--comm-fd=${theirs}`, ...words]));
}

export type Removal = 'removed' | 'replaced' | 'failed' | 'unreachable';

/** For a mount that was found dead. While we hold it open, no other can take over its id. */
export async function removeDead(mount: MountEntry): Promise<Removal> {
  const fd = orElse(
    () => openSync(Buffer.from(toBytes(mount.mountpoint)), O_PATH | constants.O_NOFOLLOW),
    undefined,
  );
  if (fd === undefined)
    return readMounts().some(({ id }) => id === mount.id) ? 'unreachable' : 'replaced';
  try {
    const id = native().mountId(fd);
    if (id < 0) return 'failed';
    if (id !== mount.id || (await probe([mount], 1)).get(id) !== 'dead') return 'replaced';
    const words = ['-u', '-z', `--mount-id=${mount.id}`, '--', mount.mountpoint];
    return runHelper(words) ? 'removed' : 'failed';
  } finally {
    closeSync(fd);
  }
}
