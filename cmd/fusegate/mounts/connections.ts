/** What the kernel tells of FUSE connections: through fusectl, and through /proc. */
import { resolve } from 'node:path';
import type { MountEntry } from '../../../conf/mountinfo';
import { fromList } from '../../../conf/text';
import { linkOf, namesIn, processIds, textOf } from '../../system/files';
import { runBounded } from '../bounded/run';

const PROC_PATIENCE_MS = 2000;

export const MOUNT_FUSECTL = 'mount -t fusectl fusectl /sys/fs/fuse/connections';

export function controlFolder(mounts: readonly MountEntry[]): string | undefined {
  return mounts.findLast(({ type, root }) => type === 'fusectl' && root === '/')?.mountpoint;
}

export function waitingOn(folder: string | undefined, { device }: MountEntry): number | undefined {
  const text = folder && textOf(`${folder}/${device}/waiting`);
  return text ? Number(text) : undefined;
}

type ProcessFiles = (pid: number, name: string) => string[];

/**
 * The items, parted by NUL, of files in /proc/PID. Reading these takes a lock that the process may
 * hold while it waits for a hung mount, so another process reads them, and some may be missing.
 */
function readProcesses(pids: readonly number[], names: readonly string[]): ProcessFiles {
  const files = pids.flatMap((pid) => names.map((name) => `/proc/${pid}/${name}\n`));
  const grep = ['xargs', 'grep', '--line-buffered', '--text', '--null-data', '-H', '^'];
  const lines = files.length ? fromList(runBounded(grep, PROC_PATIENCE_MS, files.join(''))) : [];
  const items = new Map<string, string[]>();
  for (const line of lines) {
    const file = line.slice(0, line.indexOf(':'));
    if (!items.has(file)) items.set(file, []);
    items.get(file)?.push(line.slice(file.length + 1));
  }
  return (pid, name) => items.get(`/proc/${pid}/${name}`) ?? [];
}

function readCommands(pids: readonly number[]): ProcessFiles {
  return readProcesses(pids, ['environ', 'cmdline']);
}

/** A process's arguments as paths. A daemon leaves its first directory, but PWD still names it. */
export function pathsNamedBy(pid: number, listed = readCommands([pid])): string[] {
  const start = listed(pid, 'environ')
    .find((variable) => variable.startsWith('PWD=/'))
    ?.slice('PWD='.length);
  return listed(pid, 'cmdline')
    .slice(1)
    .filter((word) => word.startsWith('/') || (word && start))
    .map((word) => resolve(start ?? '/', word));
}

/** One for each descriptor of /dev/fuse; NaN where the kernel does not name the connection. */
function connectionsOf(pid: number): number[] {
  return namesIn(`/proc/${pid}/fd`)
    .filter((fd) => linkOf(`/proc/${pid}/fd/${fd}`) === '/dev/fuse')
    .map((fd) => textOf(`/proc/${pid}/fdinfo/${fd}`) ?? '')
    .map((info) => Number(/^fuse_connection:\s*(\d+)/m.exec(info)?.[1]));
}

/** Linux names the connection from 6.16. Before, a mountpoint in the arguments is the only sign. */
export function findServers(): (mount: MountEntry) => number | undefined {
  const servers = new Map<number | string, number>();
  const unnamed: number[] = [];
  for (const pid of processIds().reverse()) {
    const connections = connectionsOf(pid);
    for (const connection of connections) servers.set(connection, pid);
    if (connections.includes(NaN)) unnamed.push(pid);
  }
  const commands = readCommands(unnamed);
  for (const pid of unnamed) for (const path of pathsNamedBy(pid, commands)) servers.set(path, pid);
  return ({ device, mountpoint }) => servers.get(device) ?? servers.get(mountpoint);
}

/** A daemon answers by writing, so while its count stands still it has answered nothing. */
export function writesOf(pids: readonly (number | undefined)[]): (string | undefined)[] {
  const listed = readProcesses([...new Set(pids.filter((pid) => pid !== undefined))], ['io']);
  return pids.map((pid) => /^syscw: (\d+)/m.exec(listed(pid ?? 0, 'io').join(''))?.[1]);
}
