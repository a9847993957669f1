/** The generic flags of a request and of a live mount, in a form that can be compared. */
import type { MountEntry } from './mountinfo';
import { applyFlag, flagNames, MS, specOf } from './option-table';

export const ATIME_MODES = MS.STRICTATIME | MS.NOATIME | MS.RELATIME;

/** Of several access time modes, only the one that the kernel would take is left. */
export function flagsIn(options: readonly string[]): number {
  const flags = options.map(specOf).reduce(applyFlag, 0);
  const mode = [MS.STRICTATIME, MS.NOATIME, MS.RELATIME].find((bit) => flags & bit) ?? 0;
  return (flags & ~ATIME_MODES) | mode;
}

/** The flags that words such as `suid` and `atime` take away. */
export function flagsClearedBy(options: readonly string[]): number {
  return ~options.map(specOf).reduce(applyFlag, ~0);
}

/** The table has some flags with the mount and some with the filesystem, and omits strictatime. */
export function flagsOf({ flags, options }: MountEntry): number {
  const shown = flagsIn(flags) | flagsIn(options);
  return shown & ATIME_MODES ? shown : shown | MS.STRICTATIME;
}

/** Names only the flags that are set. */
export function flagList(flags: number): string {
  return flagNames(flags)
    .filter((name) => name !== 'rw')
    .join(',');
}
