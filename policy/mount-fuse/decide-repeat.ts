/** What to do with a line of fstab when a live FUSE mount is on its target. */
import { flagList, flagsClearedBy, flagsIn, flagsOf } from '../../conf/mount-flags';
import { changedOptions, sameFilesystem, type Recipe } from '../../conf/mount-recipe';
import { ownerOf, type MountEntry } from '../../conf/mountinfo';
import { toOption } from '../../conf/option-string';
import { MS } from '../../conf/option-table';
import { baseName } from '../../conf/text';
import { hasRightOwner, sourceObjection, type Asked, type Present, type Wanted } from './types';

export type Repeat = { kind: 'holds' } | { kind: 'start' } | { kind: 'refuse'; reason: string };

/** Anyone can choose a type and a source, so this is a reason not to stack, and never a proof. */
function looksLike(mount: MountEntry, { program, source, options }: Recipe): boolean {
  const given = (name: string): string | undefined =>
    options.map(toOption).findLast((option) => option.name === name)?.value;
  const subtype = /^fuse(?:blk)?\.(.*)$/s.exec(mount.type)?.[1];
  return subtype === undefined
    ? [given('fsname'), source, baseName(program)].includes(mount.source)
    : [given('subtype'), baseName(program)].includes(subtype);
}

function ownerObjection(mount: MountEntry, wanted: Wanted): string | undefined {
  const { uid, gid } = ownerOf(mount);
  if (!hasRightOwner(mount, wanted)) return `it belongs to uid ${uid}, not to uid ${wanted.uid}`;
  const shutOut =
    uid === wanted.uid && gid !== wanted.gid && !mount.options.includes('allow_other');
  return shutOut ? `it is open to gid ${gid}, not to gid ${wanted.gid}` : undefined;
}

/**
 * A remount can have changed the flags since the start. Programs, the helper and the policy add
 * flags of their own, so not every flag that was not asked for is an objection.
 */
function flagObjection(
  mount: MountEntry,
  started: Recipe,
  { recipe, typed }: Asked,
): string | undefined {
  const [live, asked, before] = [flagsOf(mount), flagsIn(recipe.options), flagsIn(started.options)];
  // fuse-overlayfs, for one, answers relatime with noatime, and would do so again.
  const missing = asked & ~live & ~(before & MS.RELATIME);
  if (missing) return `it is not mounted ${flagList(missing)}`;
  const cleared = flagsClearedBy([...typed, ...recipe.options]) & ~flagsClearedBy(started.options);
  const neverImplied = MS.RDONLY | (ownerOf(mount).uid === 0 ? MS.NOEXEC : 0);
  const extra = live & ~asked & ~MS.RELATIME & (neverImplied | before | cleared);
  return extra ? `it is mounted ${flagList(extra)}, which this request does not say` : undefined;
}

function optionObjection(started: Recipe, recipe: Recipe): string | undefined {
  const changed = changedOptions(started, recipe);
  return changed.length ? `it was started with other options (${changed.join(', ')})` : undefined;
}

export function decideRepeat({ mount, recipe: started }: Present, wanted: Asked): Repeat {
  const { recipe } = wanted;
  const related = started ? sameFilesystem(started, recipe) : looksLike(mount, recipe);
  if (!related) return { kind: 'start' };
  const reason =
    ownerObjection(mount, wanted) ??
    (started
      ? (sourceObjection(started, recipe) ??
        optionObjection(started, recipe) ??
        flagObjection(mount, started, wanted))
      : 'its daemon does not show which source and options it was started with');
  return reason === undefined ? { kind: 'holds' } : { kind: 'refuse', reason };
}
