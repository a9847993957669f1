/** What mount.fuse compares: the request, and the FUSE mount that is on its target. */
import type { Recipe } from '../../conf/mount-recipe';
import { ownerOf, type MountEntry } from '../../conf/mountinfo';

export interface Wanted {
  recipe: Recipe;
  /** Whom the program would run as. */
  uid: number;
  gid: number;
  /** The request has `user` or the like, so a user may have mounted it. */
  openToUsers: boolean;
}

export interface Asked extends Wanted {
  /** The options on mount(8)'s command line. */
  typed: readonly string[];
}

export interface Present {
  mount: MountEntry;
  /** What its daemon was asked, if that can be told. */
  recipe: Recipe | undefined;
}

/** The path is the same, but a link was repointed, a disk mounted there, or the file replaced. */
export function sourceObjection(started: Recipe, { sourceId }: Recipe): string | undefined {
  if (started.sourceId === undefined || started.sourceId === sourceId) return undefined;
  return sourceId === undefined
    ? "its source's path is gone or does not answer, so it may not lead to what is mounted"
    : "its source's path led to another file or directory when it was started";
}

/** A daemon's word is its owner's word, so it counts only if the request lets that user mount. */
export function hasRightOwner(mount: MountEntry, { uid, openToUsers }: Wanted): boolean {
  return ownerOf(mount).uid === uid || (uid === 0 && openToUsers);
}
