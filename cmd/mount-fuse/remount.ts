/** `mount -o remount`: changes the generic flags in place, and leaves the daemon alone. */
import { errorText } from '../../conf/errno';
import type { MountRequest } from '../../conf/mount-args';
import { isFuseType, ownerOf, type MountEntry } from '../../conf/mountinfo';
import { applyFlag, flagNames, MS, specOf } from '../../conf/option-table';
import { findMountAt } from '../mounts/mount-table';
import { OPEN } from '../system/calls';
import { closing, open } from '../system/descriptors';
import { native } from '../system/native';
import { ownId } from '../system/process';
import { Failure } from './failure';

/**
 * mount(8) passes the flags that are to remain, and never words such as `exec`. That list is whole
 * if it came from the mount table, which shows by `user_id=`. If it came from fstab or the command
 * line, it must not cost a user's mount its restrictions, nor any mount its nosuid and nodev.
 */
function flagsAfter(mount: MountEntry, asked: readonly string[]): number {
  const apply = (names: readonly string[], flags: number): number =>
    names.map(specOf).reduce(applyFlag, flags);
  const whole = asked.some((option) => option.startsWith('user_id='));
  const users = ownerOf(mount).uid === 0 ? 0 : MS.NOEXEC | MS.NOSYMFOLLOW;
  return apply(asked, whole ? 0 : apply(mount.flags, 0) & (MS.NOSUID | MS.NODEV | users));
}

/** Returns the error, or 0. The path may lead elsewhere by now, so the descriptor is checked. */
function changeFlags({ id, mountpoint }: MountEntry, flags: number): number {
  return closing(open(mountpoint, OPEN.path | OPEN.noFollow), (fd) => {
    if (native().mountId(fd) === id) return -native().remount(fd, flags);
    throw new Failure('mount', `the mount on ${mountpoint} changed during the call; try again`);
  });
}

/** Returns what to tell the caller. */
export function remount({ target, options, fake }: MountRequest): string {
  if (ownId('user') !== 0) {
    throw new Failure('usage', 'only root can remount; unmount it and mount it again');
  }
  const mount = findMountAt(target);
  if (!mount || !isFuseType(mount.type)) {
    throw new Failure('mount', `no FUSE filesystem is mounted on ${target}; leave out 'remount'`);
  }
  const names = options.map(({ text }) => text);
  const flags = flagsAfter(mount, names);
  const error = fake ? 0 : changeFlags(mount, flags);
  if (error) {
    const cure = 'close the files that are open for writing, and try again';
    throw new Failure('mount', `cannot remount ${target}: ${errorText(error)}; ${cure}`);
  }
  const now = `${target} ${fake ? 'would be' : 'is now'} ${flagNames(flags).join(',')}`;
  return `${now}; the filesystem's own options change only with an unmount and a new mount`;
}
