/** `mount -o remount`: changes the generic flags in place, and leaves the daemon alone. */
import { errorText } from '../../conf/errno';
import type { MountRequest } from '../../conf/mount-args';
import { isFuseType } from '../../conf/mountinfo';
import { applyFlag, flagNames, MS, specOf } from '../../conf/option-table';
import { toList } from '../../conf/text';
import { findMountAt } from '../shared/mount-table';
import { native } from '../shared/native';
import { Failure } from './failure';

const ATIME = MS.NOATIME | MS.RELATIME | MS.STRICTATIME;

/** A flag that is not named stays as it is, so that nosuid is never lost by omission. */
function flagsAfter(current: readonly string[], asked: readonly string[]): number {
  const apply = (names: readonly string[], flags: number): number =>
    names.map(specOf).reduce(applyFlag, flags);
  const before = apply(current, 0);
  const strict = before & ATIME ? before : before | MS.STRICTATIME;
  const chosen = asked.findLast((name) => /^(no|rel|strict)?atime$/.test(name));
  const after = apply(asked, strict);
  return chosen ? apply([chosen === 'atime' ? 'relatime' : chosen], after & ~ATIME) : after;
}

/** Returns what to tell the caller. */
export function remount({ target, options, fake }: MountRequest): string {
  if (process.getuid?.() !== 0) {
    throw new Failure('usage', 'only root can remount; unmount it and mount it again');
  }
  const mount = findMountAt(target);
  if (!mount || !isFuseType(mount.type)) {
    throw new Failure('mount', `no FUSE filesystem is mounted on ${target}; leave out 'remount'`);
  }
  const names = options.map(({ text }) => text);
  const flags = flagsAfter([...mount.options, ...mount.flags], names);
  const error = fake ? 0 : -native().remount(toList([mount.mountpoint]), flags);
  if (error) {
    const cure = 'close the files that are open for writing, and try again';
    throw new Failure('mount', `cannot remount ${target}: ${errorText(error)}; ${cure}`);
  }
  const now = `${target} ${fake ? 'would be' : 'is now'} ${flagNames(flags).join(',')}`;
  return `${now}; the filesystem's own options change only with an unmount and a new mount`;
}
