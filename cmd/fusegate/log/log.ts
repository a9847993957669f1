/** `fusegate log`. */
import type { AuditRecord } from '../../../conf/audit-record';
import { hardenJson } from '../../../conf/text';
import { parseTime } from '../../../conf/time';
import { readLog } from './log-reader';
import { formatRow, printOrStop, type Status } from '../terminal/output';
import { uidNamed, userText } from '../users/users';

export interface LogFilter {
  user?: string;
  since?: string;
  until?: string;
  decision?: string;
  action?: string;
  file?: string;
}

/** Rows are printed as they come, so the columns cannot be fitted to them. */
const WIDTHS = [19, 10, 7, 8, 11, 18, 24];
const HEADINGS = [
  'TIME (UTC)',
  'USER',
  'ACTION',
  'DECISION',
  'OUTCOME',
  'RULE',
  'MOUNTPOINT',
  'DETAIL',
];

function timeOf(flag: string, text: string | undefined, fallback: number): number {
  const time = text === undefined ? fallback : parseTime(text, new Date());
  if (time !== undefined) return time;
  throw new Error(
    `--${flag}: '${text ?? ''}' is no time; write 2026-03-01, '2026-03-01 14:00', today or 2h`,
  );
}

export function filterOf(filter: LogFilter): (record: AuditRecord) => boolean {
  const uid = filter.user === undefined ? undefined : uidNamed(filter.user);
  const since = timeOf('since', filter.since, -Infinity);
  const until = timeOf('until', filter.until, Infinity);
  const inTime = (time: number): boolean => time >= since && time <= until;
  return (record) =>
    (uid ?? record.uid) === record.uid &&
    (filter.decision ?? record.decision) === record.decision &&
    (filter.action ?? record.action) === record.action &&
    ((filter.since ?? filter.until) === undefined || inTime(Date.parse(record.time)));
}

export function timeText({ time }: AuditRecord): string {
  const utc =
    time.endsWith('Z') || Number.isNaN(Date.parse(time)) ? time : new Date(time).toISOString();
  return utc.slice(0, 19).replace('T', ' ');
}

function row(record: AuditRecord): string {
  const { uid, action, decision, outcome, rule, mountpoint, options, reason } = record;
  const where = rule.file ? ` (${rule.file}:${rule.line ?? 0})` : '';
  const detail = (reason ?? options) + where;
  return formatRow(
    [timeText(record), userText(uid), action, decision, outcome, rule.name, mountpoint, detail],
    WIDTHS,
  );
}

export async function showLog(
  request: LogFilter & { follow?: boolean; json?: boolean },
): Promise<Status> {
  const wanted = filterOf(request);
  let pending = request.json ? '' : formatRow(HEADINGS, WIDTHS);
  const flush = (): void => {
    printOrStop(pending);
    pending = '';
  };
  const record = (entry: AuditRecord, line: string): void => {
    if (wanted(entry)) pending += request.json ? `${hardenJson(line)}\n` : row(entry);
  };
  await readLog(request.file, { record, flush }, request.follow);
  flush();
  return 0;
}
