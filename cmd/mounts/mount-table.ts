/** This process's view of the mounts. */
import { reasonOf } from '../../conf/errno';
import { parseMountInfo, visibleMountAt, type MountEntry } from '../../conf/mountinfo';
import { OPEN } from '../system/calls';
import { close, closing, open } from '../system/descriptors';
import { absolutePath, orElse, readFile, textOf } from '../system/files';
import { native } from '../system/native';
import { openWithin, pathOf } from './bounded';

export function readMounts(pid: number | 'thread-self' = 'thread-self'): MountEntry[] {
  const file = `/proc/${pid}/mountinfo`;
  try {
    return parseMountInfo(readFile(file));
  } catch (thrown) {
    const cure = "mount this PID namespace's own /proc";
    throw new Error(`cannot read ${file}: ${reasonOf(thrown)}; ${cure}`, { cause: thrown });
  }
}

/**
 * The mount that `path` is on. Undefined if it cannot be reached. Not for a path that users control.
 * It does without the binding's mountId, because `doctor` must work when the binding is missing.
 */
export function mountUnder(path: string): MountEntry | undefined {
  const fd = orElse(() => open(path, OPEN.path), undefined);
  if (fd === undefined) return undefined;
  const id = Number(/^mnt_id:\s*(\d+)/m.exec(textOf(`/proc/self/fdinfo/${fd}`) ?? '')?.[1]);
  close(fd);
  return readMounts().find((mount) => mount.id === id);
}

/** The mount whose root the descriptor is. */
export function mountWithRoot(fd: number, mounts = readMounts()): MountEntry | undefined {
  const [mountId, path] = [native().mountId(fd), pathOf(fd)];
  return mounts.find(({ id, mountpoint }) => id === mountId && mountpoint === path);
}

export interface Place {
  path: string;
  /** The one that is mounted right there, and that nothing covers. */
  mount?: MountEntry;
}

/**
 * Where `path` leads. A path that is out of reach, as under root_squash, is taken by its spelling.
 * For a plain directory the mount table is not read, since it can be very long.
 */
export function findPlace(path: string): Place {
  // "." does not lead onto what has been mounted on the working directory.
  const fd = openWithin(/^[./]+$/.test(path) ? absolutePath(path) : path, { links: true });
  const inTable = (real: string): Place => ({
    path: real,
    mount: visibleMountAt(orElse(readMounts, []), real),
  });
  if (fd < 0) return inTable(absolutePath(path));
  return closing(fd, () => {
    const real = pathOf(fd) ?? absolutePath(path);
    return native().isMountRoot(fd) === 0 ? { path: real } : inTable(real);
  });
}

export function findMountAt(path: string): MountEntry | undefined {
  return findPlace(path).mount;
}
