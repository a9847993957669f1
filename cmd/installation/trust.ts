/** Is a file fit for the helper to rely on? */
import { HERE } from '../system/calls';
import { stat, type Stats } from '../system/descriptors';
import { parentOf, realPathOf } from '../system/files';

export function onlyRootWrites({ uid, mode }: Pick<Stats, 'uid' | 'mode'>): boolean {
  return uid === 0 && !(mode & 0o022);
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
  const [major = 0, minor = 0] = version.replace(/^v/, '').split('.').map(Number);
  return major > 20 || (major === 20 && minor >= 19);
}
