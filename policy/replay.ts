/** Makes a logged decision again, under other settings. */
import type { AuditRecord } from '../conf/audit-record';
import { parseHelperOptions } from '../conf/helper-options';
import { decideMount } from './decide-mount';
import type { Settings } from './settings';
import { admission } from './socket-rules';
import type { Caller, Check, Facts } from './types';

export interface Change {
  /** `unknown`: the record lacks what would decide, as when it has only a bound for a count. */
  decision: 'allow' | 'deny' | 'unknown';
  check: Check;
}

/** The caller as the policy saw them. */
export function callerOf(record: AuditRecord): Caller {
  const { uid, gid, gids, via, container, inner_uid, inner_gid } = record;
  const mapped = inner_uid !== undefined;
  return { uid: inner_uid ?? uid, gid: inner_gid ?? gid, gids, via, container, mapped };
}

/** The mount service examines no path for a caller whom the rules turn away. */
function wasTurnedAway({ via, rule, shortened }: AuditRecord): boolean {
  const atTheDoor = ['without_setuid', 'container', 'policy_files'].includes(rule.name);
  return via === 'socket' && atTheDoor && !shortened;
}

/** Only mounts are replayed, and these three refusals rest on what a record does not hold. */
export function isReplayable(record: AuditRecord): boolean {
  const { action, facts, rule } = record;
  if (action !== 'mount' || ['audit', 'privileged_options', 'options'].includes(rule.name))
    return false;
  return !!facts || wasTurnedAway(record);
}

export function replay(
  record: AuditRecord,
  caller: Caller,
  settings: Settings,
): Change | undefined {
  if (!record.facts) {
    const [check] = admission(caller, settings);
    return check?.ok ? { decision: 'unknown', check } : undefined;
  }
  const facts = { ...record.facts, path: record.mountpoint } as Facts;
  const options = parseHelperOptions(record.options);
  // Masking a secret may have hidden the options next to it.
  if (record.effective_options?.includes('allow_other')) options.switches.add('allow_other');
  const program = record.program === 'fusermount' ? 'fusermount' : 'fusermount3';
  const { checks, deciding } = decideMount({ caller, program, options, facts, settings });
  const certain = checks.find(
    ({ ok, rule }) => !ok && (facts.counts.exact || !rule.startsWith('mount_max')),
  );
  const decision = deciding.ok ? 'allow' : certain ? 'deny' : 'unknown';
  return decision === record.decision ? undefined : { decision, check: certain ?? deciding };
}
