/** A remount changes generic flags only. All else that it asks for must hold already. */
import { ATIME_MODES, flagList, flagsClearedBy, flagsIn, flagsOf } from '../../conf/mount-flags';
import {
  changedOptions,
  comesFromTable,
  ownOptions,
  sameFilesystem,
} from '../../conf/mount-recipe';
import { ownerOf } from '../../conf/mountinfo';
import { splitForMount } from '../../conf/option-string';
import { MS } from '../../conf/option-table';
import { shellQuote } from '../../conf/text';
import { hasRightOwner, sourceObjection, type Asked, type Present } from './types';

export interface RemountRequest extends Asked {
  /** It names a filesystem, by a program and a source or as a line of fstab. */
  named: boolean;
  /** The target's path led through a symbolic link. */
  throughLink: boolean;
}

export type Remount = { kind: 'change'; flags: number } | { kind: 'refuse'; reason: string };

type Rule = (present: Present, request: RemountRequest) => string | undefined;

const UNMOUNT = 'that takes an unmount and a new mount';
const PRIVILEGE_FLAGS = MS.NOSUID | MS.NODEV;

function isFromTable({ recipe }: RemountRequest): boolean {
  return comesFromTable(recipe.options);
}

/** As in `mount -t fuse -o remount,ro none DIR`, which names no filesystem. */
function isBare(present: Present, { named, recipe }: RemountRequest): boolean {
  return !named && present.recipe?.program !== recipe.program && !ownOptions(recipe.options).size;
}

function describesFilesystem(present: Present, request: RemountRequest): boolean {
  return !isFromTable(request) && !isBare(present, request);
}

function flagsAloneCure({ mount }: Present): string {
  const command = `mount --options-source=mtab -o remount,FLAGS ${shellQuote(mount.mountpoint)}`;
  return `to change generic flags alone, run: ${command}`;
}

/** A user can swap a link in, and with a bare request nothing else would tell the mounts apart. */
const linkLeadsToTheMountMeant: Rule = (present, request) => {
  if (!request.throughLink || describesFilesystem(present, request)) return undefined;
  const { source, program } = request.recipe;
  return isFromTable(request) && present.mount.source === (source ?? program)
    ? undefined
    : `a link leads from there to ${present.mount.mountpoint}; give that path if you mean it`;
};

const ownerStays: Rule = (present, request) => {
  const namesOwner = request.uid !== 0 || describesFilesystem(present, request);
  if (!namesOwner || hasRightOwner(present.mount, request)) return undefined;
  const change = `it belongs to uid ${ownerOf(present.mount).uid}, not to uid ${request.uid}`;
  return `${change}; ${UNMOUNT}\n${flagsAloneCure(present)}`;
};

const filesystemStays: Rule = (present, request) => {
  if (!describesFilesystem(present, request)) return undefined;
  if (!present.recipe) {
    const doubt = 'its daemon has ended, or does not show which options it was started with';
    return `${doubt}; to be sure of them takes an unmount and a new mount\n${flagsAloneCure(present)}`;
  }
  if (!sameFilesystem(present.recipe, request.recipe))
    return `it was started with another program or source; ${UNMOUNT}`;
  const objection = sourceObjection(present.recipe, request.recipe);
  return objection
    ? `${objection}; to change over takes an unmount and a new mount\n${flagsAloneCure(present)}`
    : undefined;
};

/** The options that were typed come on top of the table's, and the others are to stay. */
function changedBesideTable(
  { mount, recipe: started }: Present,
  request: RemountRequest,
): string[] {
  const shown = splitForMount([...mount.flags, ...mount.options].join()).map(({ text }) => text);
  // mount(8) adds user=NAME from its own notes, for a mount that it made for a user.
  const added = request.recipe.options.filter(
    (option) => !shown.includes(option) && !option.startsWith('user='),
  );
  const before = started ?? { ...request.recipe, options: [], dropsPrivileges: false };
  return changedOptions(before, {
    ...before,
    options: [...before.options, ...added],
    dropsPrivileges: before.dropsPrivileges || request.recipe.dropsPrivileges,
  });
}

const ownOptionsStay: Rule = (present, request) => {
  const changed = isFromTable(request)
    ? changedBesideTable(present, request)
    : present.recipe && !isBare(present, request)
      ? changedOptions(present.recipe, request.recipe)
      : [];
  return changed.length
    ? `a remount cannot change the filesystem's own options (${changed.join(', ')}); ${UNMOUNT}`
    : undefined;
};

/** The flags that the mount was started with, still has, and is now asked to do without. */
function droppedFlags({ mount, recipe: started }: Present, { recipe }: RemountRequest): number {
  const before = started && sameFilesystem(started, recipe) ? flagsIn(started.options) : 0;
  return before & flagsOf(mount) & ~flagsIn(recipe.options);
}

/** The kernel ignores this flag in a remount. */
const dirsyncStays: Rule = (present, request) => {
  const added = flagsIn(request.recipe.options) & ~flagsOf(present.mount);
  return (added | droppedFlags(present, request)) & MS.DIRSYNC
    ? `a remount cannot change dirsync; ${UNMOUNT}`
    : undefined;
};

/**
 * A line of fstab says nothing of the restrictions that a program, the helper or the policy added,
 * so they stay unless it is plain that they are to go. On a user's mount that is never plain from
 * the daemon, which is the user's, and nosuid and nodev stay whatever the line says.
 */
function keptFlags(present: Present, request: RemountRequest): number {
  if (isFromTable(request)) return 0;
  const live = flagsOf(present.mount);
  const cleared = flagsClearedBy([...request.typed, ...request.recipe.options]);
  return ownerOf(present.mount).uid === 0
    ? live & PRIVILEGE_FLAGS & ~cleared & ~droppedFlags(present, request)
    : live & (PRIVILEGE_FLAGS | ((MS.NOEXEC | MS.NOSYMFOLLOW) & ~cleared));
}

/**
 * A line that says `suid` for a user's mount never had it, and may go on saying so. systemd repeats
 * the whole line on mount(8)'s command line, which shows by its `setuid=`.
 */
const restrictionsStay: Rule = (present, request) => {
  const { recipe } = request;
  const typed = request.typed.some((option) => option.startsWith('setuid=')) ? [] : request.typed;
  const saidBefore = present.recipe ? flagsClearedBy(present.recipe.options) : 0;
  const newlyCleared = flagsClearedBy([...typed, ...recipe.options]) & ~saidBefore;
  const dropped = droppedFlags(present, request) & ~PRIVILEGE_FLAGS;
  const denied = keptFlags(present, request) & (newlyCleared | dropped) & ~flagsIn(recipe.options);
  return denied
    ? `it is a user's mount, and would keep ${flagList(denied)}\n${flagsAloneCure(present)}`
    : undefined;
};

const RULES: readonly Rule[] = [
  linkLeadsToTheMountMeant,
  ownerStays,
  filesystemStays,
  ownOptionsStay,
  dirsyncStays,
  restrictionsStay,
];

/** Given no mode, the kernel keeps the old one, and `remount,atime` would do nothing. */
function atimeMode(present: Present, request: RemountRequest): number {
  const asked = flagsIn(request.recipe.options) & ATIME_MODES;
  const unshown = isFromTable(request) ? flagsOf(present.mount) & MS.STRICTATIME : 0;
  return asked || unshown & ~flagsClearedBy(request.typed) || MS.RELATIME;
}

export function decideRemount(present: Present, request: RemountRequest): Remount {
  for (const rule of RULES) {
    const reason = rule(present, request);
    if (reason !== undefined) return { kind: 'refuse', reason };
  }
  const asked = flagsIn(request.recipe.options) | atimeMode(present, request);
  const fixed = flagsOf(present.mount) & MS.DIRSYNC;
  return { kind: 'change', flags: asked | keptFlags(present, request) | fixed };
}
