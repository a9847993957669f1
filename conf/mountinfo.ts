/** /proc/PID/mountinfo. */
import { fromBytes, fromLatin1, toBytes, toLatin1 } from './text';

export interface MountEntry {
  id: number;
  parent: number;
  /** The device number as the kernel holds it, which names a FUSE connection. */
  device: number;
  /** The directory of the filesystem that is mounted: "/" but for a bind mount. */
  root: string;
  mountpoint: string;
  flags: string[];
  type: string;
  source: string;
  options: string[];
}

/** The \040 escapes of mountinfo and fstab. */
export function unescapeOctal(field: string): string {
  if (!field.includes('\\')) return field;
  const bytes = toLatin1(toBytes(field)).replace(/\\([0-3][0-7]{2})/g, (_, digits: string) =>
    String.fromCharCode(parseInt(digits, 8)),
  );
  return fromBytes(fromLatin1(bytes));
}

function parseLine(line: string): MountEntry[] {
  const fields = line.split(' ');
  const separator = fields.indexOf('-', 6);
  if (separator < 0) return [];
  const [id, parent, device = '', root = '', mountpoint = '', flags = ''] = fields;
  const [type = '', source = '', options = ''] = fields.slice(separator + 1);
  const [major, minor] = device.split(':');
  return [
    {
      id: Number(id),
      parent: Number(parent),
      device: Number(major) * 2 ** 20 + Number(minor),
      root: unescapeOctal(root),
      mountpoint: unescapeOctal(mountpoint),
      flags: flags.split(','),
      type: unescapeOctal(type),
      source: unescapeOctal(source),
      options: options.split(','),
    },
  ];
}

export function parseMountInfo(bytes: Uint8Array): MountEntry[] {
  return fromBytes(bytes).split('\n').flatMap(parseLine);
}

export function isFuseType(type: string): boolean {
  return /^fuse(blk)?(\.|$)/.test(type);
}

export function ownerOf({ options }: MountEntry): { uid: number; gid: number } {
  const id = (key: string): number =>
    Number(options.find((option) => option.startsWith(key))?.slice(key.length) ?? -1);
  return { uid: id('user_id='), gid: id('group_id=') };
}

/** Of the mounts at `path`, the one that the path leads to. */
export function topMountAt(mounts: readonly MountEntry[], path: string): MountEntry | undefined {
  const stack = mounts.filter(({ mountpoint }) => mountpoint === path);
  const covered = new Set(stack.map(({ parent }) => parent));
  return stack.findLast(({ id }) => !covered.has(id));
}

/** The mounts that lie beneath a directory on which their parent has another mount. */
function buriedIds(mounts: readonly MountEntry[]): Set<number> {
  // In this order, what is beneath a place directly follows it. Users choose how long paths are.
  const places = mounts
    .map(({ id, parent, mountpoint }) => ({ id, place: `${parent} ${mountpoint}/` }))
    .sort((a, b) => (a.place < b.place ? -1 : Number(a.place > b.place)));
  const buried = new Set<number>();
  let cover: string | undefined;
  for (const { id, place } of places) {
    if (cover !== undefined && place !== cover && place.startsWith(cover)) buried.add(id);
    else cover = place;
  }
  return buried;
}

/**
 * The mounts that their paths do not lead to, because another mount lies on them or on a directory
 * above. Walking such a path would ask the wrong filesystem, or set off an automount.
 */
export function hiddenIds(mounts: readonly MountEntry[]): Set<number> {
  const children = new Map<number, MountEntry[]>(mounts.map(({ id }) => [id, []]));
  for (const mount of mounts)
    if (mount.parent !== mount.id) children.get(mount.parent)?.push(mount);
  const hidden = buriedIds(mounts);
  for (const id of hidden) for (const child of children.get(id) ?? []) hidden.add(child.id);
  for (const { id, mountpoint } of mounts)
    if (children.get(id)?.some((child) => child.mountpoint === mountpoint)) hidden.add(id);
  return hidden;
}

/** As `topMountAt`, but not a mount that lies beneath another on a directory above. */
export function visibleMountAt(
  mounts: readonly MountEntry[],
  path: string,
): MountEntry | undefined {
  const mount = topMountAt(mounts, path);
  return mount && !hiddenIds(mounts).has(mount.id) ? mount : undefined;
}
