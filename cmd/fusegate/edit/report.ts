/** What `edit` prints. */
import { printFindings } from '../audit/findings';
import { print, printJson, printTable, sourceJson } from '../terminal/output';
import { callerText } from '../users/users';
import { RECENT_DAYS, type Judgement } from './judge';

export type Result = 'installed' | 'would install' | 'unchanged' | 'refused';

const ROWS_MAX = 20;

export function showJudgement({ findings, calls }: Judgement): void {
  printFindings(findings);
  if (!calls) return;
  const { replayed, changed } = calls;
  const period = `the last ${RECENT_DAYS} days`;
  const count = changed.reduce((sum, group) => sum + group.count, 0);
  print(
    replayed
      ? `${count} of ${replayed} decisions on mounts in ${period} would change\n`
      : `The log has no mount from ${period} to try these rules on\n`,
  );
  if (!count) return;
  const rows = [...changed]
    .sort((a, b) => Number(b.was === 'allow') - Number(a.was === 'allow') || b.count - a.count)
    .slice(0, ROWS_MAX)
    .map((group) => [
      `${group.count}`,
      callerText(group),
      group.was,
      group.decision,
      group.check.rule,
      group.mountpoint,
    ]);
  printTable(['CALLS', 'USER', 'WAS', 'NOW', 'RULE', 'MOUNTPOINT'], rows);
  if (changed.length > ROWS_MAX) {
    print(`and ${changed.length - ROWS_MAX} more; 'fusegate audit --replay' lists every call\n`);
  }
}

export function showJson(file: string, result: Result, kept?: string, judgement?: Judgement): void {
  const changes = judgement?.calls?.changed.map(
    ({ uid, container, mountpoint, count, was, decision, check }) => ({
      uid,
      container,
      mountpoint,
      count,
      was,
      now: decision,
      rule: { name: check.rule, ...sourceJson(check.source) },
    }),
  );
  const findings = judgement?.findings ?? [];
  printJson({ file, result, kept: kept ?? null, findings, changes: changes ?? null });
}
