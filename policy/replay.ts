/** Makes a logged decision again, under other settings. */
import type { AuditRecord } from '../conf/audit-record';
import { parseHelperOptions } from '../conf/helper-options';
import { decideMount } from './decide-mount';
import type { Settings } from './settings';
import type { Caller, Check, Facts } from './types';

export interface Change {
  /** `unknown`: a limit might have refused it, but the record has only a bound for the count. */
  decision: 'allow' | 'deny' | 'unknown';
  check: Check;
}

/** No rule file bears on an unmount, and these two refusals rest on what a record does not hold. */
export function isReplayable({ action, facts, rule }: AuditRecord): boolean {
  return (
    action === 'mount' && !!facts && !['audit', 'privileged_options', 'options'].includes(rule.name)
  );
}

export function replay(
  record: AuditRecord,
  caller: Caller,
  settings: Settings,
): Change | undefined {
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
