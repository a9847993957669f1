/** bubblewrap 0.12 binds nothing on a link, and in most roots one of the helper's names is one. */
import { baseName } from '../../../conf/text';
import { linkOf, statsOf } from '../../system/files';
import { runBounded } from '../bounded/run';
import { demandOutsideUsersMounts } from '../users/user-paths';
import { CLIENT } from './service';

export const HELPER_NAMES = ['/usr/bin/fusermount3', '/usr/bin/fusermount'] as const;

const VERSION_PATIENCE_MS = 5000;

function bindOn(name: string): string {
  return `--ro-bind ${CLIENT} ${name}`;
}

/** Before 0.9, --symlink fails even if that very link is there. Those versions bind on a link. */
function bindsOnLinks(): boolean {
  const version = runBounded(['bwrap', '--version'], VERSION_PATIENCE_MS).toString();
  return /^bubblewrap 0\.[0-8]\./.test(version);
}

/** A link to the other name needs no bind of its own. */
function flagsInRoot(root: string): string[] {
  demandOutsideUsersMounts(`${root}/usr/bin`);
  if (!statsOf(root)?.isDirectory())
    throw new Error(`${root} is no directory; give --root the one that bwrap will show as /`);
  const plain = HELPER_NAMES.filter((name) => linkOf(root + name) === undefined);
  const stray = HELPER_NAMES.find((name) => {
    const link = linkOf(root + name);
    return link !== undefined && !plain.map(baseName).includes(baseName(link));
  });
  if (stray)
    throw new Error(`bwrap cannot bind on the link ${root}${stray}; make it an empty file`);
  return plain.map(bindOn);
}

/** The flags that put the client under both names. `root` is the container's, if it is known. */
export function clientFlags(root: string | undefined): string[] {
  if (root !== undefined) return flagsInRoot(root);
  const [first, second] = HELPER_NAMES;
  return [bindOn(first), bindsOnLinks() ? bindOn(second) : `--symlink fusermount3 ${second}`];
}
