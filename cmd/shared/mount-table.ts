/** This process's view of the mounts. */
import { readFileSync } from 'node:fs';
import { parseMountInfo, type MountEntry } from '../../conf/mountinfo';
import { textOf } from './files';

export function readMounts(pid: number | 'thread-self' = 'thread-self'): MountEntry[] {
  return parseMountInfo(readFileSync(`/proc/${pid}/mountinfo`));
}

export function mountIdOf(fd: number): number {
  return Number(/^mnt_id:\s*(\d+)/m.exec(textOf(`/proc/self/fdinfo/${fd}`) ?? '')?.[1]);
}

export function mountUnder(fd: number): MountEntry | undefined {
  const id = mountIdOf(fd);
  return readMounts().find((mount) => mount.id === id);
}
