/** What a rule file's new text would do, together with the other files. */
import type { AuditRecord } from '../../../conf/audit-record';
import { reasonOf } from '../../../conf/errno';
import { parseRuleFile, type RuleFile } from '../../../conf/rule-file';
import { FILE_SIZE_MAX, placeOf } from '../../../conf/text-file';
import { error, type Finding } from '../../../policy/finding';
import { withRuleFile } from '../../../policy/replace-file';
import { callerOf, isReplayable, type Change } from '../../../policy/replay';
import { LIVE_PATHS } from '../../rules/policy-files';
import { newFindings } from '../audit/findings';
import { auditPolicy } from '../audit/policy';
import { replayer } from '../audit/replayer';
import { readLog } from '../log/log-reader';
import { readPolicy, type ReadPolicy } from '../policy/policy-source';
import { note } from '../terminal/output';

export const RECENT_DAYS = 30;

/** Logged calls that are alike, and would all end otherwise. */
export interface Changed extends Change {
  uid: number;
  container?: string;
  mountpoint: string;
  was: AuditRecord['decision'];
  count: number;
}

export interface Judgement {
  broken: boolean;
  /** Those in this file, those that it brings about elsewhere, and whatever is broken. */
  findings: Finding[];
  /** Undefined if the calls could not be judged again. */
  calls?: { replayed: number; changed: Changed[] };
}

/** A call that today's rules would decide in the same new way is not this edit's doing. */
async function changedCalls(before: ReadPolicy, after: ReadPolicy): Promise<Judgement['calls']> {
  const since = Date.now() - RECENT_DAYS * 24 * 3600 * 1000;
  const [underOld, underNew] = [replayer(before), replayer(after)];
  const changed = new Map<string, Changed>();
  let replayed = 0;
  const record = (entry: AuditRecord): void => {
    if (Date.parse(entry.time) < since || !isReplayable(entry)) return;
    replayed++;
    const change = underNew(entry);
    if (!change || (!before.problems.length && underOld(entry)?.decision === change.decision))
      return;
    const { mountpoint, decision: was } = entry;
    const { uid, container } = callerOf(entry);
    const key = [uid, container, mountpoint, was, change.decision, change.check.rule].join('\0');
    const count = (changed.get(key)?.count ?? 0) + 1;
    changed.set(key, { ...change, uid, container, mountpoint, was, count });
  };
  try {
    await readLog(undefined, { record, flush: () => undefined });
  } catch (thrown) {
    note(`recent calls were not judged again: ${reasonOf(thrown)}`);
    return undefined;
  }
  return { replayed, changed: [...changed.values()] };
}

function parse(bytes: Buffer, file: string): RuleFile {
  if (bytes.length <= FILE_SIZE_MAX) return parseRuleFile(bytes, file);
  const problem = { file, line: 0, message: 'it is over the limit of 1 MiB', cure: 'shorten it' };
  return { sections: [], containers: [], problems: [problem] };
}

export async function judge(bytes: Buffer, file: string): Promise<Judgement> {
  const draft = parse(bytes, file);
  if (draft.problems.length) {
    const findings = draft.problems.map((problem) =>
      error('policy-broken', placeOf(problem), problem.message, problem.cure),
    );
    return { broken: true, findings };
  }
  const before = readPolicy({});
  const after = withRuleFile(before, draft, file);
  const elsewhere = auditPolicy(before, LIVE_PATHS).filter(
    ({ id, place }) => id !== 'policy-broken' && !place.startsWith(`${file}:`),
  );
  const findings = newFindings(elsewhere, auditPolicy(after, LIVE_PATHS));
  const calls = after.problems.length ? undefined : await changedCalls(before, after);
  return { broken: false, findings, calls };
}
