/** Is a file safe for root to rely on? */
import { realpathSync, statSync, type Stats } from 'node:fs';
import { dirname } from 'node:path';

export function onlyRootWrites({ uid, mode }: Stats): boolean {
  return uid === 0 && !(mode & 0o022);
}

/** The file, or a directory above it, that someone other than root can change. */
export function weakLinkOf(path: string): string | undefined {
  for (let at = realpathSync(path); ; at = dirname(at)) {
    if (!onlyRootWrites(statSync(at))) return at;
    if (at === '/') return undefined;
  }
}

export function isRecentNode(version: string): boolean {
  const [major = 0, minor = 0] = version.replace(/^v/, '').split('.').map(Number);
  return major > 20 || (major === 20 && minor >= 19);
}
