/** This process's view of the mounts. */
import { closeSync, openSync, readFileSync } from 'node:fs';
import { basename, dirname, resolve } from 'node:path';
import { parseMountInfo, topMountAt, type MountEntry } from '../../conf/mountinfo';
import { linkOf, O_PATH, orElse, realPathOf, textOf } from '../system/files';

export function readMounts(pid: number | 'thread-self' = 'thread-self'): MountEntry[] {
  return parseMountInfo(readFileSync(`/proc/${pid}/mountinfo`));
}

/**
 * The mount that `path` is on. Undefined if it cannot be reached.
 * It does without the binding's mountId, because `doctor` must work when the binding is missing.
 */
export function mountUnder(path: string): MountEntry | undefined {
  const fd = orElse(() => openSync(path, O_PATH), undefined);
  if (fd === undefined) return undefined;
  const id = Number(/^mnt_id:\s*(\d+)/m.exec(textOf(`/proc/self/fdinfo/${fd}`) ?? '')?.[1]);
  closeSync(fd);
  return readMounts().find((mount) => mount.id === id);
}

/** The mount at `path`, which is no link. It is tried as written first, since resolving can hang. */
export function findMountNamed(path: string, mounts = readMounts()): MountEntry | undefined {
  const absolute = resolve(path.startsWith('/') ? '/' : (linkOf('/proc/self/cwd') ?? '/'), path);
  return (
    topMountAt(mounts, absolute) ??
    topMountAt(mounts, resolve(realPathOf(dirname(absolute)), basename(absolute)))
  );
}

/** The mount at `path`, or where that leads. */
export function findMountAt(path: string, mounts = readMounts()): MountEntry | undefined {
  return findMountNamed(path, mounts) ?? topMountAt(mounts, realPathOf(path));
}
