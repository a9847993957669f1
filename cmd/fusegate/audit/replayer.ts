/** Judges logged calls again, and works each caller's settings out once. */
import type { AuditRecord } from '../../../conf/audit-record';
import { callerOf, replay, type Change } from '../../../policy/replay';
import type { Settings } from '../../../policy/settings';
import { settingsOf, type ReadPolicy } from '../policy/policy-source';

export function replayer(policy: ReadPolicy): (record: AuditRecord) => Change | undefined {
  const known = new Map<string, Settings>();
  return (record) => {
    const caller = callerOf(record);
    const key = [caller.via, caller.container, caller.uid, ...caller.gids].join();
    const settings = known.get(key) ?? settingsOf(policy, caller);
    known.set(key, settings);
    return replay(record, caller, settings);
  };
}
