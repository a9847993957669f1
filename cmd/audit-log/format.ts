/** Makes a record's line. */
import pino from 'pino/browser.js';
import { RECORD_VERSION, type AuditRecord, type RecordBody } from '../../conf/audit-record';
import { byteLength, hardenJson } from '../../conf/text';
import { isoTime } from '../../conf/time';
import { hostName, wallTime } from '../system/process';
import { withinSize } from './shorten';

/** 32 KiB, less what a copy to syslog or journald adds. */
const LINE_MAX = 30 * 1024;
/** More characters beyond ASCII than any path holds, and too many to encode on the off chance. */
const ODD_MAX = 4096;

export interface Line {
  record: AuditRecord;
  text: string;
  /** In bytes, with the newline. */
  size: number;
}

let logged: unknown;
const logger = pino({
  timestamp: () => isoTime(new Date(wallTime())),
  browser: { write: ({ level, ...rest }) => (logged = { level, ...rest }) },
});

function stamped(body: RecordBody): AuditRecord {
  logger[body.decision === 'allow' ? 'info' : 'warn']({
    v: RECORD_VERSION,
    host: hostName(),
    ...body,
  });
  return logged as AuditRecord;
}

function lineFrom(record: AuditRecord, json = JSON.stringify(record)): Line {
  const text = hardenJson(json);
  return { record, text, size: byteLength(text) + 1 };
}

/** Only a record that is too large is shortened. */
export function lineOf(body: RecordBody): Line {
  const record = stamped(body);
  const json = JSON.stringify(record);
  const mayFit =
    json.length < ODD_MAX ||
    (json.length < LINE_MAX && json.replace(/[ -~]+/g, '').length < ODD_MAX);
  const whole = mayFit ? lineFrom(record, json) : undefined;
  return whole && whole.size <= LINE_MAX ? whole : lineFrom(stamped(withinSize(body)));
}
