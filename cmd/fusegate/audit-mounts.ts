/** The audit of live mounts, in every mount namespace that we can see. */
import type { Finding } from '../../policy/finding';
import { liveFindings, type SettingsOf } from '../../policy/live-findings';
import type { Policy } from '../../policy/settings';
import { linkOf, orElse, processIds } from '../shared/files';
import { readMounts } from '../shared/mount-table';
import { settingsOf } from './policy-source';
import { callerWith } from './users';

/** One process in each namespace, ours first. */
function namespaces(): Map<string, number> {
  const found = new Map<string, number>();
  for (const pid of [process.pid, ...processIds()]) {
    const name = linkOf(`/proc/${pid}/ns/mnt`);
    if (name && !found.has(name)) found.set(name, pid);
  }
  return found;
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
  const seen = new Set<number>();
  return [...namespaces()].flatMap(([name, pid]) => {
    const suffix = pid === process.pid ? '' : ` (in ${name}, process ${pid})`;
    return liveFindings(
      orElse(() => readMounts(pid), []),
      lookUp,
      seen,
      suffix,
    );
  });
}
