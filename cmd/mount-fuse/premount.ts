/** drop_privileges: mounts first, so that the filesystem's program needs no privilege at all. */
import { helperShare, type Filesystem } from '../../conf/mount-args';
import { escapeValue } from '../../conf/option-string';
import { baseName } from '../../conf/text';
import { mountByHelper, removeDead } from '../mounts/helper-client';
import { findMountAt, readMounts } from '../mounts/mount-table';
import { SYSTEM_PATH } from '../installation/paths';
import { probe } from '../mounts/probe';
import { realPathOf } from '../system/files';
import { Failure } from './failure';
import type { User } from './identity';

export const GUARD = 'guard';
const START_PATIENCE_SECONDS = 3600;

/** A mount answers nothing until its program has started, and is dead if that never happens. */
export async function guard(mountId: number): Promise<void> {
  const mount = readMounts().find(({ id }) => id === mountId);
  const state = mount && (await probe([mount], START_PATIENCE_SECONDS)).get(mountId);
  if (mount && state === 'dead') await removeDead(mount);
}

/** This process is about to become the filesystem, which should have no child that it did not make. */
async function startGuard(mountId: number): Promise<void> {
  const { spawnSync } = await import('node:child_process');
  const words = ['--fork', process.execPath, `${__dirname}/mount-fuse.js`, GUARD, `${mountId}`];
  spawnSync('setsid', words, { stdio: 'ignore', cwd: '/', env: { PATH: SYSTEM_PATH } });
}

/** Returns the /dev/fuse descriptor. */
export async function premount(
  { program, source }: Filesystem,
  target: string,
  options: readonly string[],
  user: User | undefined,
): Promise<number> {
  const names = [`subtype=${escapeValue(baseName(program))}`];
  if (source) names.push(`fsname=${escapeValue(source)}`);
  const passed = helperShare(options).filter((option) => option !== 'auto_unmount');
  const owner = user ? [`--mount-owner=${user.id}:${user.gid}`] : [];
  const path = realPathOf(target);
  const device = mountByHelper([...owner, '-o', [...names, ...passed].join(','), '--', path]);
  if (device === undefined) throw new Failure('mount', `${target} was not mounted`);
  const mount = findMountAt(path);
  if (mount) await startGuard(mount.id);
  return device;
}
