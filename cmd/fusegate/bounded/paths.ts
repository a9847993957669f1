/**
 * Walks paths without asking a user's FUSE daemon anything, since it need never answer. Each step
 * starts from a descriptor, so a directory that is swapped for a link meanwhile leads nowhere else.
 */
import { closeSync, constants, openSync, readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { isFuseType, ownerOf, type MountEntry } from '../../../conf/mountinfo';
import { linkOf, orElse } from '../../system/files';
import { asPath, O_PATH } from '../../system/node-paths';

const LINKS_MAX = 40;
/** Each step holds a descriptor and a stack frame, and links can add steps by the thousand. */
const STEPS_MAX = 500;

/** Something that is held open, but has not been asked anything. */
export interface Held {
  fd: number;
  mountId: number;
}

/** A path that leads to just that thing. */
export function pathTo({ fd }: Held): string {
  return `/proc/self/fd/${fd}`;
}

function hold(path: string): Held | undefined {
  const fd = orElse(() => openSync(asPath(path), O_PATH | constants.O_NOFOLLOW), undefined);
  if (fd === undefined) return undefined;
  const info = readFileSync(`/proc/self/fdinfo/${fd}`, 'utf8');
  return { fd, mountId: Number(/^mnt_id:\s*(\d+)/m.exec(info)?.[1]) };
}

/** Gives `use` the entry `name` of a directory, unless it is gone. A link is not followed. */
export function withEntry<Result>(
  directory: Held | undefined,
  name: string,
  use: (entry: Held) => Result,
): Result | undefined {
  const entry = hold(directory ? `${pathTo(directory)}/${name}` : name);
  if (!entry) return undefined;
  try {
    return use(entry);
  } finally {
    closeSync(entry.fd);
  }
}

function isUsers(mount: MountEntry): boolean {
  return isFuseType(mount.type) && ownerOf(mount).uid !== 0;
}

/**
 * Follows `path` and its links, and gives `use` the real path and what is there. At a user's FUSE
 * mount the walk ends: `use` gets the rest of the path as it is written, and nothing held.
 * Undefined if the path leads nowhere.
 */
export function withPath<Result>(
  path: string,
  mounts: readonly MountEntry[],
  use: (real: string, held?: Held) => Result,
): Result | undefined {
  // A mount that is newer than the table may be a user's too.
  const safe = new Set(mounts.filter((mount) => !isUsers(mount)).map(({ id }) => id));
  let [links, steps] = [0, 0];
  const walk = (root: Held, at: Held, real: string, names: string[]): Result | undefined => {
    if (at.mountId !== root.mountId && !safe.has(at.mountId)) return use(resolve(real, ...names));
    const [name, ...rest] = names;
    if (name === undefined) return use(real, at);
    if (++steps > STEPS_MAX) return undefined;
    const target = linkOf(`${pathTo(at)}/${name}`);
    if (target === undefined)
      return withEntry(at, name, (next) => walk(root, next, resolve(real, name), rest));
    if (++links > LINKS_MAX) return undefined;
    const onward = [...namesOf(target), ...rest];
    return target.startsWith('/') ? walk(root, root, '/', onward) : walk(root, at, real, onward);
  };
  const whole = path.startsWith('/') ? path : `${linkOf('/proc/self/cwd') ?? ''}/${path}`;
  return withEntry(undefined, '/', (root) => walk(root, root, '/', namesOf(whole)));
}

function namesOf(path: string): string[] {
  return path.split('/').filter((name) => name && name !== '.');
}
