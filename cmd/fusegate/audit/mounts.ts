/** The audit of live mounts, in every mount namespace that we can see. */
import { parseFstab } from '../../../conf/fstab';
import { ownerOf, type MountEntry } from '../../../conf/mountinfo';
import { splitForMount } from '../../../conf/option-string';
import { plainPath } from '../../../conf/plain-path';
import type { Finding } from '../../../policy/finding';
import { liveFindings, type SettingsOf } from '../../../policy/live-findings';
import type { Policy } from '../../../policy/settings';
import { findAccount, numericId } from '../../accounts/names';
import { linkOf, orElse, processIds, readFile, textOf } from '../../system/files';
import { readMounts } from '../../mounts/mount-table';
import { settingsOf } from '../policy/policy-source';
import { callerWith } from '../users/users';
import { FSTAB } from './fstab';

/** One process in each namespace, ours first. */
function namespaces(): Map<string, number> {
  const found = new Map<string, number>();
  for (const pid of [process.pid, ...processIds()]) {
    const name = linkOf(`/proc/${pid}/ns/mnt`);
    if (name && !found.has(name)) found.set(name, pid);
  }
  return found;
}

/**
 * A mount made inside a user namespace shows its owner's uid there, which can be another user's
 * here. Such mounts are outside the policy, and are left out.
 */
function mountsOf(pid: number): MountEntry[] {
  const mounts = orElse(() => readMounts(pid), []);
  if (linkOf(`/proc/${pid}/ns/user`) === linkOf('/proc/self/ns/user')) return mounts;
  const ranges = [...(textOf(`/proc/${pid}/uid_map`) ?? '').matchAll(/(\d+) +(\d+) +(\d+)/g)].map(
    ([, inside, outside, count]) => [inside, outside, count].map(Number),
  );
  const isRenumbered = (uid: number): boolean =>
    ranges.some(
      ([inside = 0, outside, count = 0]) =>
        inside !== outside && uid >= inside && uid < inside + count,
    );
  return mounts.filter((mount) => !isRenumbered(ownerOf(mount).uid));
}

/** With drop_privileges it is root who mounts, for the user of setuid=, and no rule binds root. */
function madeByRoot(): MountEntry[] {
  const lines = orElse(() => parseFstab(readFile(FSTAB)), []);
  const wanted = lines.flatMap(({ target, options }) => {
    const given = splitForMount(options);
    const user = given.findLast(({ name }) => name === 'setuid')?.value;
    if (user === undefined || !given.some(({ name }) => name === 'drop_privileges')) return [];
    return [`${numericId(user) ?? findAccount('user', user)?.id ?? ''} ${plainPath(target, '/')}`];
  });
  if (!wanted.length) return [];
  return mountsOf(process.pid).filter((mount) =>
    wanted.includes(`${ownerOf(mount).uid} ${mount.mountpoint}`),
  );
}

export function auditMounts(policy: Policy): Finding[] {
  const known = new Map<number, ReturnType<SettingsOf>>();
  const lookUp: SettingsOf = (uid, gid) => {
    let entry = known.get(uid);
    if (!entry) {
      const caller = callerWith(uid, gid);
      known.set(uid, (entry = { caller, settings: settingsOf(policy, caller) }));
    }
    return entry;
  };
  const seen = new Set(madeByRoot().map(({ device }) => device));
  return [...namespaces()].flatMap(([name, pid]) => {
    const suffix = pid === process.pid ? '' : ` (in ${name}, process ${pid})`;
    return liveFindings(mountsOf(pid), lookUp, seen, suffix);
  });
}
