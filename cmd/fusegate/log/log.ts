/** `fusegate log`. */
import type { AuditRecord } from '../../../conf/audit-record';
import { hardenJson } from '../../../conf/text';
import { uidInside } from '../containers/service';
import { parseTime } from './times';
import { readLog } from './log-reader';
import { logTable } from './log-table';
import { note, printOrStop, type Status } from '../terminal/output';
import { uidNamed } from '../users/users';

export interface LogFilter {
  user?: string;
  container?: string;
  since?: string;
  until?: string;
  utc?: boolean;
  decision?: string;
  action?: string;
  file?: string;
}

const USUAL_LINES = 10;

function timeOf(flag: string, text: string | undefined, fallback: number): number {
  const time = text === undefined ? fallback : parseTime(text, new Date());
  if (time !== undefined) return time;
  throw new Error(
    `--${flag}: '${text ?? ''}' is no time; write 2026-03-01, '2026-03-01 14:00', 14:00, today or -2h`,
  );
}

/** Without a user namespace, a container's uid is not the host's user of that number. */
function callerFilter({ user, container }: LogFilter): (record: AuditRecord) => boolean {
  if (container !== undefined) {
    const uid = user === undefined ? undefined : uidInside(user);
    return (record) =>
      record.container === container &&
      (uid === undefined || uid === (record.inner_uid ?? record.uid));
  }
  if (user === undefined) return () => true;
  const uid = uidNamed(user);
  return (record) =>
    record.uid === uid && (record.container === undefined || record.inner_uid !== undefined);
}

/** With `utc`, this sets the zone of the whole process, so that rows are shown in it too. */
export function filterOf(filter: LogFilter): (record: AuditRecord) => boolean {
  if (filter.utc) process.env.TZ = 'UTC';
  const byCaller = callerFilter(filter);
  const since = timeOf('since', filter.since, -Infinity);
  const until = timeOf('until', filter.until, Infinity);
  if (since > until) note('--since is later than --until, so nothing can match');
  const inTime = (time: number): boolean => time >= since && time <= until;
  return (record) =>
    byCaller(record) &&
    (filter.decision ?? record.decision) === record.decision &&
    (filter.action ?? record.action) === record.action &&
    ((filter.since ?? filter.until) === undefined || inTime(Date.parse(record.time)));
}

function linesWanted(text = 'all'): { first?: number; last?: number } {
  if (/^\d*$/.test(text)) return { last: text ? Number(text) : USUAL_LINES };
  if (/^\+\d+$/.test(text)) return { first: Number(text) };
  if (text === 'all') return {};
  throw new Error(`-n: '${text}' is no count; write 20 for the last 20, +20 for the first, or all`);
}

export async function showLog(
  request: LogFilter & { lines?: string; follow?: boolean; json?: boolean },
): Promise<Status> {
  const wanted = filterOf(request);
  const { first = Infinity, last } = linesWanted(request.lines);
  const table = logTable();
  let pending = request.json ? '' : table.heading;
  let shown = 0;
  const flush = (): void => {
    printOrStop(pending);
    pending = '';
    if (shown >= first) process.exit(0);
  };
  const record = (entry: AuditRecord, line: string): void => {
    if (!wanted(entry) || shown++ >= first) return;
    pending += request.json ? `${hardenJson(line)}\n` : table.row(entry);
  };
  const tail = last === undefined ? undefined : { count: last, wanted };
  await readLog(request.file, { record, flush }, { follow: request.follow, last: tail });
  flush();
  return 0;
}
