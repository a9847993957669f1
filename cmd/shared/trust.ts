/** Is a file safe for root to rely on? */
import { realpathSync, statSync } from 'node:fs';
import { dirname } from 'node:path';

/** The file, or a directory above it, that someone other than root can change. */
export function weakLinkOf(path: string): string | undefined {
  for (let at = realpathSync(path); ; at = dirname(at)) {
    const { uid, mode } = statSync(at);
    if (uid !== 0 || mode & 0o022) return at;
    if (at === '/') return undefined;
  }
}

export function isRecentNode(version: string): boolean {
  const [major = 0, minor = 0] = version.replace(/^v/, '').split('.').map(Number);
  return major > 20 || (major === 20 && minor >= 19);
}
