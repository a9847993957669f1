/** For paths that users control: each of these ends on time, whatever a filesystem does. */
import { closing } from '../system/descriptors';
import { linkOf } from '../system/files';
import { native } from '../system/native';

export const PATH_PATIENCE_MS = 3000;

const LONGEST_FILE = 1 << 19;

export interface Walk {
  /** If not, a link on the way is an error, and one at the end is itself opened. */
  links: boolean;
  limitMs?: number;
}

/** Returns an O_PATH descriptor, or -errno. */
export function openWithin(path: string, { links, limitMs = PATH_PATIENCE_MS }: Walk): number {
  return native().openWithin(path, Number(links), limitMs);
}

/** Where a descriptor is now. */
export function pathOf(fd: number): string | undefined {
  return linkOf(`/proc/self/fd/${fd}`);
}

export function realPathWithin(path: string, limitMs = PATH_PATIENCE_MS): string | undefined {
  const fd = openWithin(path, { links: true, limitMs });
  return fd < 0 ? undefined : closing(fd, pathOf);
}

/**
 * A file of less than 512 KiB. /proc/PID/cmdline and environ need this too, since reading them
 * takes a lock that the process can hold while it waits for a filesystem.
 */
export function readWithin(path: string, limitMs = PATH_PATIENCE_MS): Uint8Array | undefined {
  const room = new Uint8Array(LONGEST_FILE);
  const size = native().readWithin(path, room, limitMs);
  return size < 0 ? undefined : room.slice(0, size);
}
