/**
 * mount(8) waits for us and cares nothing for our process id. So with drop_privileges the start can
 * run in a child, and the mount of one that fails is gone before mount(8) returns.
 */
import type { MountEntry } from '../../conf/mountinfo';
import { BUILD } from '../installation/build-info';
import { removeDead } from '../mounts/helper-client';
import { findPlace, readMounts } from '../mounts/mount-table';
import { probe } from '../mounts/probe';
import { finished } from '../system/children';
import { namesIn } from '../system/files';
import { native } from '../system/native';
import { now, sleep } from '../system/process';
import { runTask } from '../system/tasks';
import { Failure } from './failure';
import { parentMount } from './parent';

const FIRST_ANSWER_SECONDS = 60;
const GUARD_PATIENCE_MS = 5000;
const THREAD_PATIENCE_MS = 1000;
const RECHECK_MS = 5;

/** The child has started a guard, which would be in our way if we did its work. */
function awaitRemoval(mount: MountEntry): void {
  const isThere = (): boolean => readMounts().some(({ id }) => id === mount.id);
  const deadline = now() + GUARD_PATIENCE_MS;
  while (isThere() && now() < deadline) sleep(RECHECK_MS);
  if (isThere() && ['failed', 'unreachable'].includes(removeDead(mount)))
    throw new Failure('mount', `a dead mount is left on ${mount.mountpoint}; run 'fusegate clean'`);
}

/** Only with one thread. That of a name's look-up ends a moment after it has answered. */
function canFork(): boolean {
  const isAlone = (): boolean => namesIn('/proc/self/task').length === 1;
  const deadline = now() + (BUILD.engine === 'quickjs' ? THREAD_PATIENCE_MS : 0);
  while (!isAlone() && now() < deadline) sleep(RECHECK_MS);
  return isAlone();
}

/** Returns the exit status, or undefined in the process that is to do the start. */
export function superviseStart(target: string, before: MountEntry | undefined): number | undefined {
  const pid = parentMount() && canFork() ? native().fork() : -1;
  if (pid <= 0) return undefined;
  const status = runTask(finished(pid, Infinity));

  const { mount } = findPlace(target);
  if (mount && mount.id !== before?.id) {
    const state = probe([mount], status ? 1 : FIRST_ANSWER_SECONDS).get(mount.id);
    const gone = !readMounts().some(({ id }) => id === mount.id);
    if (state !== 'dead' && !gone) return status;
    awaitRemoval(mount);
  }
  if (status) return status;
  throw new Failure('mount', `the program ended without serving ${target}; it is not mounted`);
}
