/** Finds a mount's daemon in /proc, and reads what it was asked. */
import type { Recipe } from '../../conf/mount-recipe';
import { ownerOf, type MountEntry } from '../../conf/mountinfo';
import { fromList } from '../../conf/text';
import { recipeByPlace, recipeOfServers, type Daemon } from '../../policy/mount-fuse/daemon-recipe';
import { readWithin } from '../mounts/bounded';
import { readMounts } from '../mounts/mount-table';
import { linkOf, namesIn, orElse, processIds, textOf } from '../system/files';
import { now } from '../system/process';

/** Users choose how many processes and descriptors there are, and how slow they are to read. */
const SEARCH_PATIENCE_MS = 5000;

interface Holder {
  pid: number;
  /** One for each descriptor of /dev/fuse. Linux names the connection from 6.16. */
  connections: (number | undefined)[];
}

function realUidOf(pid: number): number {
  return Number(/^Uid:\s*(\d+)/m.exec(textOf(`/proc/${pid}/status`) ?? '')?.[1]);
}

/** The 22nd field; the second is the program's name in brackets, and can hold anything. */
function startTimeOf(pid: number): number {
  const line = textOf(`/proc/${pid}/stat`) ?? '';
  return Number(line.slice(line.lastIndexOf(')')).split(' ')[20] ?? 0);
}

function connectionOf(pid: number, fd: string): number | undefined {
  const named = /^fuse_connection:\s*(\d+)/m.exec(textOf(`/proc/${pid}/fdinfo/${fd}`) ?? '');
  return named ? Number(named[1]) : undefined;
}

function holdersAmong(pids: readonly number[], deadline: number): Holder[] {
  const isDevice = (pid: number, fd: string): boolean =>
    now() < deadline && linkOf(`/proc/${pid}/fd/${fd}`)?.startsWith('/dev/fuse') === true;
  return pids.flatMap((pid) => {
    const devices = now() < deadline ? namesIn(`/proc/${pid}/fd`) : [];
    const connections = devices
      .filter((fd) => isDevice(pid, fd))
      .map((fd) => connectionOf(pid, fd));
    return connections.length ? [{ pid, connections }] : [];
  });
}

function readDaemons(holders: readonly Holder[], deadline: number): Daemon[] {
  const listed = (path: string): string[] => {
    const bytes = now() < deadline ? readWithin(path, deadline - now()) : undefined;
    return bytes ? fromList(bytes) : [];
  };
  return holders.map(({ pid }) => ({
    argv: listed(`/proc/${pid}/cmdline`),
    variables: listed(`/proc/${pid}/environ`),
    started: startTimeOf(pid),
  }));
}

/** Another namespace can have another mount at the same path. */
function sees(pid: number, { device }: MountEntry): boolean {
  return orElse(() => readMounts(pid), []).some((mount) => mount.device === device);
}

function search(
  mount: MountEntry,
  mounts: readonly MountEntry[],
  like: Recipe,
  deadline: number,
): Recipe | undefined {
  const { uid } = ownerOf(mount);
  const pids = processIds();
  const owners = new Set(pids.filter((pid) => realUidOf(pid) === uid));
  const serves = ({ connections }: Holder): boolean => connections.includes(mount.device);
  const holders = holdersAmong([...owners], deadline);
  if (holders.some(serves))
    return recipeOfServers(readDaemons(holders.filter(serves), deadline), mount, like);

  const untied = holders.filter(
    ({ pid, connections }) => connections.includes(undefined) && sees(pid, mount),
  );
  if (untied.length) return recipeByPlace(readDaemons(untied, deadline), mount, like, mounts);
  // A daemon may have given up its uid after mounting.
  const others = pids.filter((pid) => !owners.has(pid));
  const servers = holdersAmong(others, deadline).filter(serves);
  return recipeOfServers(readDaemons(servers, deadline), mount, like);
}

/** `like` is the request that the answer will be compared with. Undefined if we cannot tell. */
export function recipeOfMount(
  mount: MountEntry,
  mounts: readonly MountEntry[],
  like: Recipe,
): Recipe | undefined {
  const deadline = now() + SEARCH_PATIENCE_MS;
  const recipe = search(mount, mounts, like, deadline);
  return now() < deadline ? recipe : undefined;
}
