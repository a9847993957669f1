/** Turns a tree as it is written into the directories that it stands for, for one caller. */
import { errnoOf, isError } from '../../conf/errno';
import {
  componentsOf,
  expandTree,
  upToVariable,
  withPlaceholders,
  type Subject,
} from '../../policy/trees';
import { onlyRootWrites } from '../installation/trust';
import { ENUMS } from '../protocol/messages';
import { OPEN, STAT } from '../system/calls';
import { closing, open, openAt, stat } from '../system/descriptors';
import { native } from '../system/native';
import { followTrustedLinks } from './trusted-links';

function expand(written: string, subject: Subject): string[] {
  const tree = expandTree(written, subject);
  if (tree === undefined) return [];
  // What lies below the home, or below a component named after the user, is the user's.
  const owned = /^~|%[uU][^/]*/.exec(written);
  const top = owned && expandTree(written.slice(0, owned.index + owned[0].length), subject);
  return [...new Set([tree, followTrustedLinks(tree, componentsOf(top ?? tree).length)])];
}

/** Undefined where a user could have made or removed it, or could keep us waiting. */
function hasRootMade(folder: number, [name, ...rest]: readonly string[]): boolean | undefined {
  if (name === undefined) return true;
  if (ENUMS.kind[native().mountKind(folder)] !== 'other') return undefined;
  if (!onlyRootWrites(stat(folder, '', STAT.cached))) return undefined;
  try {
    const entry = openAt(folder, name, OPEN.path | OPEN.noFollow);
    return closing(entry, (fd) => hasRootMade(fd, rest));
  } catch (thrown) {
    return isError(errnoOf(thrown), 'ENOENT') ? false : undefined;
  }
}

/**
 * `$USER` is the caller's name, unless root has made a directory that is really called so. Where
 * users can make directories, both readings hold, so that none of them can choose for the others.
 */
export function treesOf(written: string, subject: Subject): string[] {
  const start = upToVariable(written);
  if (start === undefined) return expand(written, subject);
  const real = /^~|%[uU]/.test(start) ? undefined : expand(start, subject).at(-1);
  const exists =
    real === undefined
      ? undefined
      : closing(open('/', OPEN.path), (root) => hasRootMade(root, componentsOf(real)));
  return [
    ...(exists === true ? [] : expand(withPlaceholders(written), subject)),
    ...(exists === false ? [] : expand(written, subject)),
  ];
}
