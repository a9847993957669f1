/**
 * `mount -a` knows a mounted line by its source. Many filesystems report another source than
 * fstab's, and would be mounted again on top of themselves each time.
 */
import type { MountRequest } from '../../conf/mount-args';
import { isFuseType, type MountEntry } from '../../conf/mountinfo';
import { decideRepeat, type Repeat } from '../../policy/mount-fuse/decide-repeat';
import { hasRightOwner, type Asked, type Wanted } from '../../policy/mount-fuse/types';
import { readMounts } from '../mounts/mount-table';
import { probe } from '../mounts/probe';
import { recipeOfMount } from './daemons';
import { Failure } from './failure';
import { isInFstab } from './fstab-line';
import { parentMount } from './parent';

function judge(mount: MountEntry, mounts: readonly MountEntry[], wanted: Asked): Repeat {
  // Only a directory of that filesystem is bound there.
  if (mount.root !== '/') return { kind: 'start' };
  const trusted = hasRightOwner(mount, wanted);
  const recipe = trusted ? recipeOfMount(mount, mounts, wanted.recipe) : undefined;
  return decideRepeat({ mount, recipe }, wanted);
}

/** Two lines that share a target would otherwise cover each other at every `mount -a`. */
function liesBeneath(top: MountEntry, mounts: readonly MountEntry[], wanted: Asked): boolean {
  return mounts
    .filter(({ id, mountpoint }) => id !== top.id && mountpoint === top.mountpoint)
    .filter((mount) => isFuseType(mount.type) && hasRightOwner(mount, wanted))
    .some((mount) => judge(mount, mounts, wanted).kind !== 'start');
}

/**
 * Whether `top`, the mount that is visible on the target, is this very request's. Throws if it is
 * not, and starting the program would put the same filesystem on top of itself.
 */
export function isAlreadyMounted(request: MountRequest, asked: Wanted, top: MountEntry): boolean {
  if (!isFuseType(top.type)) return false;
  const { all, options: typed } = parentMount() ?? { all: false, options: [] };
  if (!all && !isInFstab(request, asked)) return false;
  // `mount -a` asks that the line be mounted. `mount DIR` asks for a mount of the caller's own.
  const wanted = { ...asked, typed, openToUsers: asked.openToUsers && all };
  const mounts = readMounts();
  const repeat = judge(top, mounts, wanted);
  const refuse = (reason: string): boolean => {
    if (request.fake) return false;
    const cure = "unmount it first, or add the option 'stack' to mount on top of it";
    throw new Failure('mount', `${request.target} is mounted already, but ${reason}\n${cure}`);
  };
  if (repeat.kind === 'start')
    return all && liesBeneath(top, mounts, wanted) && refuse('it lies beneath another mount');
  if (probe([top], 1).get(top.id) === 'dead') return false;
  return repeat.kind === 'holds' || refuse(repeat.reason);
}
