/** Appends records to the audit log. One write a line, so that lines never interleave. */
import {
  closeSync,
  constants,
  fstatSync,
  openSync,
  readFileSync,
  readSync,
  statfsSync,
  writeSync,
} from 'node:fs';
import pino from 'pino';
import { RECORD_VERSION, type RecordBody } from '../../conf/audit-record';
import { errnoOf, isError, reasonOf } from '../../conf/errno';
import { hardenJson } from '../../conf/text';
import { isoTime } from '../../conf/time';
import type { LogFault } from '../../policy/types';
import { native } from '../system/native';
import { LOG_DIR, LOG_FILE } from '../installation/paths';

const { O_RDWR, O_APPEND, O_CREAT, O_NOFOLLOW, O_NONBLOCK } = constants;
const AUTHPRIV_WARNING = 84;
/** Room for this record and for those that other calls add meanwhile. */
const HEADROOM = 1024 * 1024;

let formatted = '';
const logger = pino(
  { base: { v: RECORD_VERSION }, timestamp: () => `,"time":"${isoTime(new Date())}"` },
  { write: (line: string) => (formatted = line) },
);

export function warnSyslog(text: string): void {
  native().syslog(Buffer.from(`<${AUTHPRIV_WARNING}>fusegate[${process.pid}]: ${text}`));
}

/** The helper lifts the caller's limit, but cannot where root lacks CAP_SYS_RESOURCE. */
function fileSizeLimit(): number {
  const limit = /^Max file size +(\d+)/m.exec(readFileSync('/proc/self/limits', 'latin1'));
  return limit ? Number(limit[1]) : Infinity;
}

function withLog(resident: boolean, use: (fd: number, size: number) => void): LogFault | undefined {
  let fd: number | undefined;
  try {
    const limit = resident ? Infinity : fileSizeLimit();
    // Opened for each record, so that rotation needs no signal.
    fd = openSync(LOG_FILE, O_RDWR | O_APPEND | O_CREAT | O_NOFOLLOW | O_NONBLOCK, 0o640);
    const { size } = fstatSync(fd);
    if (size + HEADROOM > limit) return { reason: 'File size limit exceeded', byCaller: true };
    use(fd, size);
    return undefined;
  } catch (thrown) {
    const byCaller = !resident && isError(errnoOf(thrown), 'EMFILE', 'ENOMEM', 'EFBIG');
    return { reason: reasonOf(thrown), byCaller };
  } finally {
    if (fd !== undefined) closeSync(fd);
  }
}

/** Says beforehand why a record could not be written. */
export function foreseeLogFault(resident: boolean): LogFault | undefined {
  return withLog(resident, () => {
    if (statfsSync(LOG_DIR).bavail === 0) throw new Error('No space left on device');
  });
}

const lastByte = Buffer.alloc(1);

/** What cannot go to the log goes to syslog, with the reason. */
export function writeRecord(resident: boolean, body: RecordBody): LogFault | undefined {
  logger[body.decision === 'allow' ? 'info' : 'warn'](body);
  const line = hardenJson(formatted.slice(0, -1));
  const fault = withLog(resident, (fd, size) => {
    // A full disk may have torn the last line, and this one must not be lost with it.
    const torn = size > 0 && readSync(fd, lastByte, 0, 1, size - 1) === 1 && lastByte[0] !== 10;
    const bytes = Buffer.from(`${torn ? '\n' : ''}${line}\n`);
    if (writeSync(fd, bytes) < bytes.length) throw new Error('No space left on device');
  });
  if (fault) warnSyslog(`cannot write to ${LOG_FILE} (${fault.reason}): ${line}`);
  return fault;
}
