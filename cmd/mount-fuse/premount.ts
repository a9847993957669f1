/** drop_privileges: mounts first, so that the filesystem's program needs no privilege at all. */
import { reasonOf } from '../../conf/errno';
import { helperShare, type Filesystem } from '../../conf/mount-args';
import { escapeValue } from '../../conf/option-string';
import { baseName } from '../../conf/text';
import { mountByHelper, mountWatched, removeDead } from '../mounts/helper-client';
import { findMountAt, readMounts } from '../mounts/mount-table';
import { probe } from '../mounts/probe';
import { launch } from '../system/children';
import { ownCommand } from '../system/process';
import { complain, Failure } from './failure';
import type { User } from './identity';

/** With a mount's id, the only argument of the process that guards it. */
export const GUARD = '--guard-mount=';
const START_PATIENCE_SECONDS = 3600;

/** A mount answers nothing until its program has started, and is dead if that never happens. */
export function guard(mountId: number): void {
  const mount = readMounts().find(({ id }) => id === mountId);
  const state = mount && probe([mount], START_PATIENCE_SECONDS).get(mountId);
  if (mount && state === 'dead') removeDead(mount);
}

/** This process is about to become the filesystem, which should have no child that it did not make. */
function startGuard(mountId: number): void {
  try {
    launch({ command: [...ownCommand(), `${GUARD}${mountId}`], detached: true });
  } catch (thrown) {
    const cure = "if the program fails, 'fusegate clean' removes its mount";
    complain(`cannot start the process that watches the mount: ${reasonOf(thrown)}; ${cure}`);
  }
}

/** Returns the /dev/fuse descriptor. `target` has its links resolved. */
export function premount(
  { program, source }: Filesystem,
  target: string,
  options: readonly string[],
  user: User | undefined,
): number {
  const names = [`subtype=${escapeValue(baseName(program))}`];
  if (source) names.push(`fsname=${escapeValue(source)}`);
  const owner = user ? [`--mount-owner=${user.id}:${user.gid}`] : [];
  const words = [...owner, '-o', [...names, ...helperShare(options)].join(','), '--', target];
  const watched = options.includes('auto_unmount');
  const device = watched ? mountWatched(words) : mountByHelper(words);
  if (device === undefined) throw new Failure('mount', `${target} was not mounted`);
  const mount = watched ? undefined : findMountAt(target);
  if (mount) startGuard(mount.id);
  return device;
}
