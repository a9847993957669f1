/**
 * Resolves the administrator's symbolic links in a tree, such as /home to /var/home.
 *
 * The resident does this for everyone, so it must never wait for one user's filesystem. It goes
 * from descriptor to descriptor, and looks only into directories that are root's alone and that the
 * kernel says are on no FUSE mount.
 */
import { magicOf } from '../../conf/filesystems';
import { componentsOf } from '../../policy/trees';
import { onlyRootWrites } from '../installation/trust';
import { ENUMS } from '../protocol/messages';
import { HERE, OPEN } from '../system/calls';
import { close, linkAt, statFilesystem, tryStat } from '../system/descriptors';
import { orElse } from '../system/files';
import { native } from '../system/native';

const LINKS_MAX = 16;

/** This asks the filesystem nothing. Where the kernel cannot tell, the answer is no. */
function isSafeToAsk(fd: number, parent: number): boolean {
  const id = native().mountId(fd);
  if (id >= 0 && id === native().mountId(parent)) return true;
  return ENUMS.kind[native().mountKind(fd)] === 'other';
}

/** Adds the directory to `trail`, if what is in it can be trusted. */
function enter(trail: number[], name: string): boolean {
  const parent = trail.at(-1);
  const fd = native().open(parent ?? HERE, name, OPEN.path | OPEN.noFollow, 0);
  if (fd < 0) return false;
  const stats = parent === undefined || isSafeToAsk(fd, parent) ? tryStat(fd, '') : 0;
  const trusted = typeof stats !== 'number' && stats.isDirectory() && onlyRootWrites(stats);
  if (trusted) trail.push(fd);
  else close(fd);
  return trusted;
}

/** A FUSE root directory, or virtiofs, can claim any owner for what is in it. */
function tellsTheTruth(fd: number): boolean {
  return orElse(() => statFilesystem(fd).magic !== magicOf('fuse'), false);
}

/** `trail` has a descriptor for "/", and gains one for each directory that is entered. */
function resolve(pending: string[], trail: number[]): string[] {
  const done: string[] = [];
  const backTo = (depth: number): void => {
    done.length = depth;
    trail.splice(depth + 1).forEach(close);
  };
  for (let links = 0, part = pending.shift(); part !== undefined; part = pending.shift()) {
    if (part === '..') {
      backTo(Math.max(0, done.length - 1));
      continue;
    }
    const target = linkAt(trail.at(-1) ?? -1, part);
    if (target !== undefined && ++links <= LINKS_MAX && trail.every(tellsTheTruth)) {
      if (target.startsWith('/')) backTo(0);
      pending.unshift(...componentsOf(target));
      continue;
    }
    done.push(part);
    if (!pending.length || !enter(trail, part)) break;
  }
  return [...done, ...pending];
}

/**
 * Follows links in the first `depth` components, and only those that root alone could have put
 * there. Deeper components are the user's territory.
 */
export function followTrustedLinks(tree: string, depth: number): string {
  const all = componentsOf(tree);
  const trail: number[] = [];
  if (!enter(trail, '/')) return tree;
  try {
    return `/${[...resolve(all.slice(0, depth), trail), ...all.slice(depth)].join('/')}`;
  } finally {
    trail.forEach(close);
  }
}
