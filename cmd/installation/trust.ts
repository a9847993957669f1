/** Is a file fit for the helper to rely on? */
import { HERE } from '../system/calls';
import { stat, type Stats } from '../system/descriptors';
import { parentOf, realPathOf, statsOf, textOf } from '../system/files';
import { INSTALL_DIR } from './paths';

const USUAL_OVERFLOW_UID = 65534;

/** Is this a user namespace with no root, or with only its creator in it? */
export function isUsersOwnNamespace(): boolean {
  const map = textOf('/proc/self/uid_map');
  // With no /proc, our own programs tell: whoever owns them is trusted already.
  if (map === undefined) return statsOf(INSTALL_DIR)?.uid === USUAL_OVERFLOW_UID;
  const ranges = map.match(/\d+/g) ?? [];
  const mapsRoot = ranges.some((id, i) => i % 3 === 0 && id === '0');
  return !mapsRoot || (ranges.length === 3 && ranges[2] === '1');
}

/** There, root's files show as the overflow uid, like those of every owner who is not mapped. */
function standsForRoot(uid: number): boolean {
  if (!isUsersOwnNamespace()) return false;
  return uid === Number(textOf('/proc/sys/kernel/overflowuid') ?? USUAL_OVERFLOW_UID);
}

export function onlyRootWrites({ uid, mode }: Pick<Stats, 'uid' | 'mode'>): boolean {
  return !(mode & 0o022) && (uid === 0 || standsForRoot(uid));
}

function firstUpFrom(path: string, matches: (stats: Stats) => boolean): string | undefined {
  for (let at = realPathOf(path); ; at = parentOf(at)) {
    if (matches(stat(HERE, at))) return at;
    if (at === '/') return undefined;
  }
}

/** The file, or a directory above it, that someone other than root can change. */
export function weakLinkOf(path: string): string | undefined {
  return firstUpFrom(path, (stats) => !onlyRootWrites(stats));
}

/** The program, or a directory above it, that keeps ordinary users from running it. */
export function barrierTo(path: string): string | undefined {
  return firstUpFrom(path, ({ mode }) => !(mode & 0o001));
}

export function isRecentNode(version: string): boolean {
  return parseInt(version.replace(/^v/, ''), 10) >= 18;
}
