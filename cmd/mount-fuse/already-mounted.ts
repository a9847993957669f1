/**
 * `mount -a` knows a mounted line by its source. Many filesystems report another source than
 * fstab's, and would be mounted again on top of themselves each time.
 */
import { readFileSync } from 'node:fs';
import { namesFuse, parseFstab, type FstabLine } from '../../conf/fstab';
import {
  filesystemOf,
  lastOption,
  type Filesystem,
  type MountRequest,
} from '../../conf/mount-args';
import type { MountEntry } from '../../conf/mountinfo';
import { baseName } from '../../conf/text';
import { orElse, realPathOf } from '../shared/files';
import { findMountAt } from '../shared/mount-table';
import { probe } from '../shared/probe';

/** mount(8) resolves links and tags such as UUID= before it calls us. */
function isLineFor(line: FstabLine, request: MountRequest, program: string): boolean {
  const same = (written: string, given: string): boolean =>
    written === given || realPathOf(written) === realPathOf(given);
  return (
    namesFuse(line.type) &&
    orElse(() => filesystemOf(line.type, line.source).program, '') === program &&
    (/^[A-Z]+=/.test(line.source) || same(line.source, request.source)) &&
    same(line.target, request.target)
  );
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

export async function isAlreadyMounted(
  request: MountRequest,
  filesystem: Filesystem,
  fstab: string,
): Promise<boolean> {
  const lines = orElse(() => parseFstab(readFileSync(fstab)), []);
  if (!lines.some((line) => isLineFor(line, request, filesystem.program))) return false;
  const mount = orElse(() => findMountAt(request.target), undefined);
  if (!mount || !isOfType(mount, request, filesystem)) return false;
  return (await probe([mount], 1)).get(mount.id) !== 'dead';
}
