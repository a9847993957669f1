/** Mounts and unmounts for real, through the installed helper, as whoever asks. */
import { spawnSync } from 'node:child_process';
import { chmodSync, closeSync, mkdtempSync, rmdirSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { orElse } from '../../system/files';
import { withClientSocket } from '../../mounts/helper-client';
import { HELPER } from '../../installation/paths';
import { readPolicy, settingsOf } from '../policy/policy-source';
import { isInUsersMount } from '../users/user-paths';
import { callerNamed } from '../users/users';
import { failed, type Trouble } from './trouble';

/** A sandbox may leave few places writable. */
const SCRATCH = [tmpdir(), '/var/tmp', '/dev/shm'];

/** The trees that the policy allows, if it names any. */
function places(): string[] {
  const lists = orElse(
    () => settingsOf(readPolicy({}), callerNamed(undefined)).mountpoints.value,
    [],
  );
  return lists.length ? lists.flatMap(({ trees }) => trees) : SCRATCH;
}

/** With no /proc, there is no mount table to tell. */
function mayBlock(folder: string): boolean {
  return orElse(() => isInUsersMount(folder), !SCRATCH.includes(folder));
}

function makeMountpoint(folders: readonly string[]): string | undefined {
  for (const folder of folders.filter((path) => !mayBlock(path))) {
    const made = orElse(() => mkdtempSync(`${folder}/fusegate-doctor-`), undefined);
    if (!made) continue;
    chmodSync(made, 0o700); // whatever the umask took
    return made;
  }
  return undefined;
}

function mountAndUnmount(path: string): Trouble | undefined {
  let complaint = '';
  const call = (words: string[], socket?: number): boolean => {
    const result = spawnSync(HELPER, [...words, path], {
      argv0: 'fusermount3',
      stdio: ['ignore', 'ignore', 'pipe', socket ?? 'ignore'],
      encoding: 'utf8',
    });
    complaint = result.error?.message ?? result.stderr;
    return result.status === 0;
  };
  const device = withClientSocket((socket) =>
    call(['--comm-fd=3', '-osubtype=fusegate-doctor'], socket),
  );
  const mounted = device !== undefined;
  if (device !== undefined) closeSync(device);
  // The unmount works only if the mount is there, and needs no mount table of ours to tell.
  const sound = mounted && call(['-u', '-z']);
  const [message = '', ...cure] = complaint.trim().replaceAll('fusermount3: ', '').split('\n');
  return sound
    ? undefined
    : failed(message || 'no mount appeared', cure.join('; ') || 'mend what failed above');
}

export function trialMount(): Trouble | undefined {
  const folders = places();
  const path = makeMountpoint(folders);
  if (!path) {
    const message = `no trial was made: you cannot write to ${folders.join(' or ') || 'any allowed place'}`;
    return {
      status: 'warning',
      message,
      cure: 'make one of those directories, and run this again',
    };
  }
  try {
    return mountAndUnmount(path);
  } finally {
    orElse(() => {
      rmdirSync(path);
    }, undefined);
  }
}
