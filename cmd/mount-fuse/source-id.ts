/** Tells apart the files that one source has named at different times. */
import { isWithin } from '../../policy/trees';
import { openWithin, pathOf } from '../mounts/bounded';
import { ENUMS } from '../protocol/messages';
import { STAT } from '../system/calls';
import { closing, stat } from '../system/descriptors';
import { absolutePath, orElse } from '../system/files';
import { native } from '../system/native';

/** As in host:/path and remote:bucket. */
const REMOTE = /^[^/]*:/;

/** Long enough for a disk to wake. */
const SOURCE_PATIENCE_MS = 10_000;

/** Undefined if it cannot be opened, or if `use` fails. */
function using<Result>(path: string, use: (fd: number) => Result): Result | undefined {
  const fd = openWithin(path, { links: true, limitMs: SOURCE_PATIENCE_MS });
  return fd < 0 ? undefined : orElse(() => closing(fd, use), undefined);
}

function identify(fd: number, target: string): string | undefined {
  const path = pathOf(fd);
  if (path === undefined) return undefined;
  // The mount will cover it.
  if (isWithin(path, target)) return `covered ${path}`;
  const { dev, ino, rdev } = stat(fd, '', STAT.cached);
  if (rdev) return `device ${rdev}`;
  // A FUSE filesystem may give a file another number at each look-up.
  return ENUMS.kind[native().mountKind(fd)] === 'other' ? `${dev} ${ino}` : `${dev} ${path}`;
}

/** Undefined if it is no local path, is out of reach, or is written as a path in the target. */
export function sourceIdOf(source: string | undefined, target: string): string | undefined {
  if (!source || REMOTE.test(source) || isWithin(absolutePath(source), target)) return undefined;
  return using(source, (fd) =>
    // Only with a slash at its end does a path set off an automount, as the program will.
    // The target itself is not examined: a user's mount there would not let root do so.
    pathOf(fd) !== target && stat(fd, '', STAT.cached).isDirectory()
      ? using(`${source}/`, (inside) => identify(inside, target))
      : identify(fd, target),
  );
}
