/** Finds root's setuid files. find(1) would stat the users' FUSE mounts that it leaves out. */
import { fstatSync } from 'node:fs';
import { join } from 'node:path';
import { readMounts } from '../../mounts/mount-table';
import { namesIn, orElse } from '../../system/files';
import { pathTo, withEntry, withPath, type Held } from '../bounded/paths';

const SETUID = 0o4000;
const PATIENCE_MS = 120000;

export interface Search {
  found: string[];
  missing: string[];
  /** The trees that there was no time to finish. */
  unfinished: string[];
}

/**
 * Searches each tree down to `depth`, within its own filesystem. `wanted` gets a file's name, and
 * a path by which to read it. A user's FUSE mount is always nosuid, so it holds nothing to find.
 */
export function searchSetuid(
  trees: readonly string[],
  depth: number,
  wanted: (path: string, readable: string) => boolean,
): Search {
  const mounts = readMounts();
  const filesystems = new Map(mounts.map((m) => [m.id, `${m.type} ${m.device} ${m.source}`]));
  const filesystemOf = ({ mountId }: Held): string | number => filesystems.get(mountId) ?? mountId;
  const deadline = Date.now() + PATIENCE_MS;
  const [found, searched] = [new Set<string>(), new Set<string>()];
  const visit = (held: Held, path: string, levels: number): void => {
    const stats = orElse(() => fstatSync(held.fd), undefined);
    if (stats?.isFile() && stats.mode & SETUID && !stats.uid && wanted(path, pathTo(held)))
      found.add(path);
    if (!stats?.isDirectory() || !levels) return;
    for (const name of namesIn(pathTo(held))) {
      if (Date.now() > deadline) return;
      withEntry(held, name, (entry) => {
        if (filesystemOf(entry) === filesystemOf(held)) visit(entry, join(path, name), levels - 1);
      });
    }
  };
  const unfinished: string[] = [];
  const search = (real: string, held?: Held): true => {
    if (held && !searched.has(real)) visit(held, real, depth);
    if (Date.now() > deadline) unfinished.push(real);
    searched.add(real);
    return true;
  };
  const missing = trees.filter((tree) => !withPath(tree, mounts, search));
  return { found: [...found], missing, unfinished };
}
