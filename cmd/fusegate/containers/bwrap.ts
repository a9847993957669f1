/** bubblewrap 0.12 binds nothing on a link, and in most roots `fusermount` is one. */
import { ownStatsOf, statsOf } from '../../system/files';
import { runBounded } from '../bounded/run';
import { demandOutsideUsersMounts } from '../users/user-paths';

export const SECOND_NAME = '/usr/bin/fusermount';

const VERSION_PATIENCE_MS = 5000;

/** Before 0.9, --symlink fails even if that very link is there. Those versions bind on a link. */
function needsBind(): boolean {
  const version = runBounded(['bwrap', '--version'], VERSION_PATIENCE_MS).toString();
  return /^bubblewrap 0\.[0-8]\./.test(version);
}

/** The flags that make `fusermount` the client too. `root` is the container's, if it is known. */
export function secondNameFlags(client: string, root: string | undefined): string[] {
  const bind = [`--ro-bind ${client} ${SECOND_NAME}`];
  if (root === undefined) return needsBind() ? bind : [`--symlink fusermount3 ${SECOND_NAME}`];
  demandOutsideUsersMounts(root);
  if (!statsOf(root)?.isDirectory())
    throw new Error(`${root} is no directory; give --root the one that bwrap will show as /`);
  return ownStatsOf(`${root}${SECOND_NAME}`)?.isSymbolicLink() ? [] : bind;
}
