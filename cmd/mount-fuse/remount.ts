/** `mount -o remount`: changes the generic flags in place, and leaves the daemon alone. */
import { errorText, isError } from '../../conf/errno';
import { filesystemOf, type Filesystem, type MountRequest } from '../../conf/mount-args';
import { flagsIn, flagsOf } from '../../conf/mount-flags';
import { isFuseType } from '../../conf/mountinfo';
import { flagNames, MS } from '../../conf/option-table';
import { decideRemount } from '../../policy/mount-fuse/decide-remount';
import { openWithin } from '../mounts/bounded';
import { mountWithRoot, readMounts } from '../mounts/mount-table';
import { closing } from '../system/descriptors';
import { absolutePath, orElse } from '../system/files';
import { native } from '../system/native';
import { ownId } from '../system/process';
import { recipeOfMount } from './daemons';
import { Failure } from './failure';
import { isInFstab } from './fstab-line';
import { parentMount } from './parent';
import { requestedUser, wantedBy } from './wanted';

const PATH_PATIENCE_MS = 10_000;
const WRITE_OUT_PATIENCE_MS = 60_000;

function causeOf(error: number): string {
  if (isError(error, 'EBUSY'))
    return `${errorText(error)}; close the files that are open for writing, and try again`;
  if (isError(error, 'ETIMEDOUT'))
    return "a filesystem does not answer; 'fusegate list' shows which are hung";
  return errorText(error);
}

function cannotRemount(target: string, reason: string): Failure {
  return new Failure('mount', `cannot remount ${target}: ${reason}`);
}

interface Result {
  flags: number;
  startedWith: number;
}

/** While `fd` is open, no other mount can take this one's id. */
function remountOpened(fd: number, request: MountRequest): Result {
  const { target, type, source } = request;
  const mounts = readMounts();
  const mount = mountWithRoot(fd, mounts);
  if (!mount || !isFuseType(mount.type)) {
    throw new Failure('mount', `no FUSE filesystem is mounted on ${target}; leave out 'remount'`);
  }
  // A source from the mount table can be any text.
  const filesystem: Filesystem = orElse(() => filesystemOf(type, source), { program: source });
  const wanted = wantedBy(request, filesystem, mount.mountpoint, requestedUser(request));
  const recipe = recipeOfMount(mount, mounts, wanted.recipe);
  const startedWith = flagsIn(recipe?.options ?? []);
  const decision = decideRemount(
    { mount, recipe },
    {
      ...wanted,
      named: filesystem.source !== undefined || isInFstab(request, wanted),
      typed: parentMount()?.options ?? [],
      throughLink: absolutePath(target) !== mount.mountpoint,
    },
  );
  if (decision.kind === 'refuse') throw cannotRemount(target, decision.reason);
  if (request.fake) return { flags: decision.flags, startedWith };
  const error = -native().remountWithin(fd, decision.flags, WRITE_OUT_PATIENCE_MS);
  if (error) throw cannotRemount(target, causeOf(error));
  const changed = readMounts().find(({ id }) => id === mount.id);
  if (!changed) throw cannotRemount(target, 'it was unmounted meanwhile');
  return { flags: flagsOf(changed), startedWith };
}

/** Returns what to tell the caller. */
export function remount(request: MountRequest): string {
  const { target, fake } = request;
  if (ownId('user') !== 0) {
    throw new Failure('usage', 'only root can remount; unmount it and mount it again');
  }
  const fd = openWithin(target, { links: true, limitMs: PATH_PATIENCE_MS });
  if (fd < 0) throw cannotRemount(target, causeOf(-fd));
  const { flags, startedWith } = closing(fd, () => remountOpened(fd, request));
  const now = `${target} ${fake ? 'would be' : 'is now'} ${flagNames(flags).join(',')}`;
  if (startedWith & ~flags & MS.RDONLY)
    return `${now}; but its program was started read-only, and if it still refuses writes, unmount and mount again`;
  return `${now}; the filesystem's own options change only with an unmount and a new mount`;
}
