/** This process's view of the mounts. */
import { parseMountInfo, topMountAt, type MountEntry } from '../../conf/mountinfo';
import { baseName } from '../../conf/text';
import { OPEN } from '../system/calls';
import { close, open } from '../system/descriptors';
import { absolutePath, orElse, parentOf, readFile, realPathOf, textOf } from '../system/files';

export function readMounts(pid: number | 'thread-self' = 'thread-self'): MountEntry[] {
  return parseMountInfo(readFile(`/proc/${pid}/mountinfo`));
}

/**
 * The mount that `path` is on. Undefined if it cannot be reached.
 * It does without the binding's mountId, because `doctor` must work when the binding is missing.
 */
export function mountUnder(path: string): MountEntry | undefined {
  const fd = orElse(() => open(path, OPEN.path), undefined);
  if (fd === undefined) return undefined;
  const id = Number(/^mnt_id:\s*(\d+)/m.exec(textOf(`/proc/self/fdinfo/${fd}`) ?? '')?.[1]);
  close(fd);
  return readMounts().find((mount) => mount.id === id);
}

/** The mount at `path`, which is no link. It is tried as written first, since resolving can hang. */
export function findMountNamed(path: string, mounts = readMounts()): MountEntry | undefined {
  const absolute = absolutePath(path);
  return (
    topMountAt(mounts, absolute) ??
    topMountAt(mounts, absolutePath(`${realPathOf(parentOf(absolute))}/${baseName(absolute)}`))
  );
}

/** The mount at `path`, or where that leads. */
export function findMountAt(path: string, mounts = readMounts()): MountEntry | undefined {
  return findMountNamed(path, mounts) ?? topMountAt(mounts, realPathOf(path));
}
