/**
 * `mount -a` knows a mounted line by its source. Many filesystems report another source than
 * fstab's, and would be mounted again on top of themselves each time.
 */
import { namesFuse, parseFstab, type FstabLine } from '../../conf/fstab';
import {
  filesystemOf,
  lastOption,
  type Filesystem,
  type MountRequest,
} from '../../conf/mount-args';
import type { MountEntry } from '../../conf/mountinfo';
import { baseName } from '../../conf/text';
import { absolutePath, orElse, readFile, realPathOf } from '../system/files';
import { findMountAt } from '../mounts/mount-table';
import { probe } from '../mounts/probe';

/**
 * mount(8) resolves links and tags such as UUID= before it calls us. Resolving another line's paths
 * can hang or set off an automount, so it is the last resort.
 */
function isInFstab(fstab: string, request: MountRequest, program: string): boolean {
  const same = (written: string, given: string): boolean =>
    written === given || realPathOf(written) === realPathOf(given);
  const hasSource = ({ source }: FstabLine): boolean =>
    /^[A-Z]+=/.test(source) || same(source, request.source);
  const lines = orElse(() => parseFstab(readFile(fstab)), []).filter(
    ({ type, source }) =>
      namesFuse(type) && orElse(() => filesystemOf(type, source).program, '') === program,
  );
  const plain = lines.filter(({ target }) => absolutePath(target) === absolutePath(request.target));
  return plain.length
    ? plain.some(hasSource)
    : lines.some((line) => same(line.target, request.target) && hasSource(line));
}

/** A filesystem that reports no subtype can be known only by its source. */
function isOfType(
  mount: MountEntry,
  request: MountRequest,
  { program, source }: Filesystem,
): boolean {
  const reported = /^fuse(?:blk)?(?:\.(.*))?$/s.exec(mount.type);
  if (!reported) return false;
  const given = (name: string): string | undefined => lastOption(request.options, name)?.value;
  return reported[1] === undefined
    ? [given('fsname'), source, baseName(program)].includes(mount.source)
    : [given('subtype'), baseName(program)].includes(reported[1]);
}

export function isAlreadyMounted(
  request: MountRequest,
  filesystem: Filesystem,
  fstab: string,
): boolean {
  const mount = orElse(() => findMountAt(request.target), undefined);
  if (!mount || !isOfType(mount, request, filesystem)) return false;
  if (!isInFstab(fstab, request, filesystem.program)) return false;
  return probe([mount], 1).get(mount.id) !== 'dead';
}
