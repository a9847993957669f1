/** Records as rows. They are printed as they come, so the columns cannot be fitted to them. */
import { hostname } from 'node:os';
import type { AuditRecord } from '../../../conf/audit-record';
import { escapeText } from '../../../conf/text';
import { callerOf } from '../../../policy/replay';
import { below } from '../terminal/fit';
import { COLUMNS, formatRow } from '../terminal/output';
import { callerText } from '../users/users';

export interface RecordTable {
  heading: string;
  row(record: AuditRecord): string;
}

/** From this width, a terminal has room for every column and some detail. */
const ROOMY = 150;
const HOST = hostname();

/** Rows are in the zone that --since and --until are read in. */
export function timeHeading(): string {
  const year = new Date().getFullYear();
  const isUtc = [0, 6].every((month) => !new Date(year, month).getTimezoneOffset());
  return `TIME (${isUtc ? 'UTC' : 'local'})`;
}

export function timeText({ time }: AuditRecord): string {
  const date = new Date(time);
  const wall = new Date(date.getTime() - date.getTimezoneOffset() * 60000);
  return (Number.isNaN(wall.getTime()) ? time : wall.toISOString()).slice(0, 19).replace('T', ' ');
}

/** A record from another host says which. */
export function whoText(record: AuditRecord): string {
  const { host = HOST } = record;
  return `${callerText(callerOf(record))}${host === HOST ? '' : `@${host}`}`;
}

function detailOf({ reason, options, rule, shortened }: AuditRecord): string {
  const where = rule.file ? ` (${rule.file}:${rule.line ?? 0})` : '';
  return `${reason ?? options}${where}${shortened ? ' [shortened]' : ''}`;
}

function wideTable(): RecordTable {
  const widths = [19, 10, 7, 8, 11, 18, 24];
  const headings = ['USER', 'ACTION', 'DECISION', 'OUTCOME', 'RULE', 'MOUNTPOINT', 'DETAIL'];
  return {
    heading: formatRow([timeHeading(), ...headings], widths),
    row(record): string {
      const { action, decision, outcome, rule, mountpoint } = record;
      const cells = [whoText(record), action, decision, outcome, rule.name, mountpoint];
      return formatRow([timeText(record), ...cells, detailOf(record)], widths);
    },
  };
}

/** The outcome implies the decision. The rule and the detail go below, where there is a reason. */
function narrowTable(columns: number): RecordTable {
  const widths = [19, 8, 7, 9];
  return {
    heading: formatRow([timeHeading(), 'USER', 'ACTION', 'OUTCOME', 'MOUNTPOINT'], widths),
    row(record): string {
      const { action, outcome, rule, mountpoint, reason } = record;
      const first = formatRow(
        [timeText(record), whoText(record), action, outcome, mountpoint],
        widths,
      );
      const detail =
        `${reason === undefined ? '' : `rule ${rule.name}: `}${detailOf(record)}`.trim();
      return detail ? `${first}${below(escapeText(detail), columns)}\n` : first;
    },
  };
}

export function logTable(): RecordTable {
  return COLUMNS && COLUMNS < ROOMY ? narrowTable(COLUMNS) : wideTable();
}
