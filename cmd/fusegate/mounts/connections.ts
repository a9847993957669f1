/** What the kernel tells of FUSE connections: through fusectl, and through /proc. */
import { readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import type { MountEntry } from '../../../conf/mountinfo';
import { fromList } from '../../../conf/text';
import { linkOf, namesIn, orElse, processIds, textOf } from '../../system/files';

export const MOUNT_FUSECTL = 'mount -t fusectl fusectl /sys/fs/fuse/connections';

export function controlFolder(mounts: readonly MountEntry[]): string | undefined {
  return mounts.findLast(({ type, root }) => type === 'fusectl' && root === '/')?.mountpoint;
}

export function waitingOn(folder: string | undefined, { device }: MountEntry): number | undefined {
  const text = folder && textOf(`${folder}/${device}/waiting`);
  return text ? Number(text) : undefined;
}

/** A process's arguments as paths. A daemon leaves its first directory, but PWD still names it. */
export function pathsNamedBy(pid: number): string[] {
  const listed = (file: string): string[] =>
    orElse(() => fromList(readFileSync(`/proc/${pid}/${file}`)), []);
  const start = listed('environ')
    .find((variable) => variable.startsWith('PWD=/'))
    ?.slice('PWD='.length);
  return listed('cmdline')
    .slice(1)
    .filter((word) => word.startsWith('/') || (word && start))
    .map((word) => resolve(start ?? '/', word));
}

/** Linux names the connection from 6.16. Before, a mountpoint in the arguments is the only sign. */
function marksOf(pid: number): (number | string)[] {
  const named = namesIn(`/proc/${pid}/fd`)
    .filter((fd) => linkOf(`/proc/${pid}/fd/${fd}`) === '/dev/fuse')
    .map((fd) => /^fuse_connection:\s*(\d+)/m.exec(textOf(`/proc/${pid}/fdinfo/${fd}`) ?? '')?.[1]);
  const connections = named.filter(Boolean).map(Number);
  return named.includes(undefined) ? [...connections, ...pathsNamedBy(pid)] : connections;
}

export function findServers(): (mount: MountEntry) => number | undefined {
  const servers = new Map(
    processIds()
      .reverse()
      .flatMap((pid) => marksOf(pid).map((mark) => [mark, pid] as const)),
  );
  return ({ device, mountpoint }) => servers.get(device) ?? servers.get(mountpoint);
}

/** A daemon answers by writing, so while this stands still it has answered nothing. */
export function writesOf(pid: number | undefined): string | undefined {
  return pid === undefined
    ? undefined
    : /^syscw: (\d+)/m.exec(textOf(`/proc/${pid}/io`) ?? '')?.[1];
}
