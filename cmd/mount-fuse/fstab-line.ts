/** Whether a request is a line of fstab, whatever its options. */
import { namesFuse, parseFstab, type FstabLine } from '../../conf/fstab';
import { filesystemOf, type MountRequest } from '../../conf/mount-args';
import type { Wanted } from '../../policy/mount-fuse/types';
import { realPathWithin } from '../mounts/bounded';
import { absolutePath, orElse, readFile } from '../system/files';
import { environment } from '../system/process';
import { valueOf } from './identity';

const OTHER_LINE_PATIENCE_MS = 1000;

/**
 * mount(8) resolves links and tags such as UUID= before it calls us. Resolving another line's paths
 * can be slow or set off an automount, so it is the last resort.
 */
export function isInFstab(request: MountRequest, { recipe }: Wanted): boolean {
  const fstab = valueOf(environment(), 'LIBMOUNT_FSTAB') ?? '/etc/fstab';
  const resolved = (path: string): string => realPathWithin(path, OTHER_LINE_PATIENCE_MS) ?? path;
  const hasSource = ({ source }: FstabLine): boolean =>
    /^[A-Z]+=/.test(source) ||
    source === request.source ||
    resolved(source) === resolved(request.source);
  const lines = orElse(() => parseFstab(readFile(fstab)), []).filter(
    ({ type, source }) =>
      namesFuse(type) && orElse(() => filesystemOf(type, source).program, '') === recipe.program,
  );
  const spellings = [recipe.target, absolutePath(request.target)];
  const plain = lines.filter(({ target }) => spellings.includes(absolutePath(target)));
  return plain.length
    ? plain.some(hasSource)
    : lines.some((line) => resolved(line.target) === recipe.target && hasSource(line));
}
