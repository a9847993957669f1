/** Resolves the administrator's symbolic links in a tree, such as /home to /var/home. */
import { magicOf } from '../../conf/filesystems';
import { componentsOf } from '../../policy/trees';
import { OPEN } from '../system/calls';
import { closing, open, stat, statFilesystem } from '../system/descriptors';
import { linkOf } from '../system/files';
import { onlyRootWrites } from '../installation/trust';

const LINKS_MAX = 16;

/** A FUSE mount can claim any owner for what is in it. */
function isRootsLink(parts: readonly string[]): boolean {
  try {
    return parts.every((_, i) => {
      const directory = `/${parts.slice(0, i).join('/')}`;
      return closing(
        open(directory, OPEN.path | OPEN.noFollow),
        (fd) => onlyRootWrites(stat(fd)) && statFilesystem(fd).magic !== magicOf('fuse'),
      );
    });
  } catch {
    return false;
  }
}

/**
 * Follows links in the first `depth` components, and only those that root alone could have put
 * there. Deeper components are the user's territory, where even a look could hang.
 */
export function followTrustedLinks(tree: string, depth: number): string {
  const all = componentsOf(tree);
  const pending = all.slice(0, depth);
  const done: string[] = [];
  for (let links = 0, part = pending.shift(); part !== undefined; part = pending.shift()) {
    if (part === '..') {
      done.pop();
      continue;
    }
    done.push(part);
    const target = linkOf(`/${done.join('/')}`);
    if (target === undefined) continue;
    if (++links > LINKS_MAX || !isRootsLink(done)) break;
    done.length = target.startsWith('/') ? 0 : done.length - 1;
    pending.unshift(...componentsOf(target));
  }
  return `/${[...done, ...pending, ...all.slice(depth)].join('/')}`;
}
