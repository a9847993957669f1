/** Looks at paths that a user may control, and never waits for that user's FUSE mounts. */
import { dirname } from 'node:path';
import { readMounts } from '../../mounts/mount-table';
import { ACCESS } from '../../system/calls';
import type { Stats } from '../../system/descriptors';
import { statsOf } from '../../system/files';
import { basics } from '../../system/native';
import { findProgram, isOurs } from '../../system/programs';
import { pathTo, withPath } from '../bounded/paths';

/** Larger than any of our programs. */
const PROGRAM_MAX = 16 * 1024 * 1024;

/** `use` gets a path that stays with the thing found. */
function at<Result>(
  path: string,
  use: (held: string, real: string) => Result,
): Result | "in a user's mount" | undefined {
  return withPath(path, readMounts(), (real, held) =>
    held ? use(pathTo(held), real) : ("in a user's mount" as const),
  );
}

export function isInUsersMount(path: string): boolean {
  return at(path, () => true) === "in a user's mount";
}

/** Undefined if nothing is there, or if only a user's filesystem could say. */
export function safeStatsOf(path: string): Stats | undefined {
  const stats = at(path, statsOf);
  return typeof stats === 'string' ? undefined : stats;
}

function mayEnter(directory: string): boolean {
  return basics().access(directory, ACCESS.run) === 0;
}

/** False where we cannot tell: behind a closed directory, or in a user's mount. */
export function isSurelyAbsent(path: string): boolean {
  if (at(path, () => true) !== undefined) return false;
  let above = dirname(path);
  for (; above !== dirname(above); above = dirname(above)) {
    const open = at(above, (held) => !statsOf(held)?.isDirectory() || mayEnter(held));
    if (open !== undefined) return open === true;
  }
  return true;
}

export interface Program {
  path: string;
  real: string;
  ours: boolean;
}

/** As a shell finds it, but for the folders in users' mounts, which are passed over. */
export function safeFindProgram(name: string, searchPath: string): Program | undefined {
  const folders = searchPath.split(':').map((folder) => folder || '.');
  for (const path of name.includes('/') ? [name] : folders.map((folder) => `${folder}/${name}`)) {
    const found = at(path, (held, real) => {
      if (!findProgram(held, '')) return undefined;
      return { path, real, ours: (statsOf(held)?.size ?? 0) < PROGRAM_MAX && isOurs(held) };
    });
    if (typeof found === 'object') return found;
  }
  return undefined;
}

/** For a file that root is asked to read. That user could hold the read up, or change the answer. */
export function demandOutsideUsersMounts(path: string): void {
  if (process.getuid?.() === 0 && isInUsersMount(path)) {
    throw new Error(
      `${path} is in a user's FUSE mount, which root does not read; copy it out first`,
    );
  }
}
