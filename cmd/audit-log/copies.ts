/** Sends records to syslog and journald. Nothing waits: what a full queue refuses is dropped. */
import type { AuditRecord } from '../../conf/audit-record';
import { native } from '../system/native';
import { ownId } from '../system/process';
import { cut, jsonOf } from './shorten';

const SYSLOG = '/dev/log';
const JOURNALD = '/run/systemd/journal/socket';

const AUTHPRIV = 10;
const SEVERITY = { deny: 4, allow: 6 } as const;
const MESSAGE_PART_BYTES = 256;

export function toSyslog(decision: keyof typeof SEVERITY, text: string): void {
  const priority = 8 * AUTHPRIV + SEVERITY[decision];
  native().sendDatagram(SYSLOG, `<${priority}>fusegate[${ownId('process')}]: ${text}`);
}

export function warnSyslog(text: string): void {
  toSyslog('deny', text);
}

/** Escaped as in the log, so that no value can hold a newline and start a field of its own. */
function field(name: string, value: unknown): string {
  if (value === undefined || value === null) return '';
  return `${name}=${typeof value === 'string' ? jsonOf(value).slice(1, -1) : jsonOf(value)}\n`;
}

function messageOf({ uid, container, action, outcome, mountpoint, reason }: AuditRecord): string {
  const place = mountpoint && ` ${cut(mountpoint, MESSAGE_PART_BYTES)}`;
  const why = reason === undefined ? '' : ` (${cut(reason, MESSAGE_PART_BYTES)})`;
  const where = container === undefined ? '' : `container ${container}, `;
  return `${where}uid ${uid}: ${action}${place}: ${outcome}${why}`;
}

/** Each field of the record becomes one of the journal's, as FUSEGATE_UID does. */
export function toJournald(record: AuditRecord): void {
  const { rule, ...rest } = record;
  const own = { ...rest, rule: rule.name, rule_file: rule.file, rule_line: rule.line };
  const fields = [
    field('MESSAGE', messageOf(record)),
    field('PRIORITY', SEVERITY[record.decision]),
    field('SYSLOG_FACILITY', AUTHPRIV),
    field('SYSLOG_IDENTIFIER', 'fusegate'),
    ...Object.entries(own).map(([key, value]) => field(`FUSEGATE_${key.toUpperCase()}`, value)),
  ];
  native().sendDatagram(JOURNALD, fields.join(''));
}
