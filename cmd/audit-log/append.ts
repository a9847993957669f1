/** Appends records to the audit log. One write a line, so that lines never interleave. */
import pino from 'pino/browser.js';
import { RECORD_VERSION, type RecordBody } from '../../conf/audit-record';
import { errnoOf, isError, reasonOf } from '../../conf/errno';
import { hardenJson, toBytes } from '../../conf/text';
import { isoTime } from '../../conf/time';
import type { LogFault } from '../../policy/types';
import { OPEN } from '../system/calls';
import { close, closing, open, read, stat, statFilesystem, write } from '../system/descriptors';
import { native } from '../system/native';
import { ownId, wallTime } from '../system/process';
import { LOG_DIR, LOG_FILE } from '../installation/paths';

const FOR_APPENDING = OPEN.readWrite | OPEN.append | OPEN.create | OPEN.noFollow | OPEN.nonBlocking;
const AUTHPRIV_WARNING = 84;
/** Room for this record and for those that other calls add meanwhile. */
const HEADROOM = 1024 * 1024;

let formatted = '';
const logger = pino({
  timestamp: () => isoTime(new Date(wallTime())),
  browser: { write: ({ level, ...rest }) => (formatted = JSON.stringify({ level, ...rest })) },
});

export function warnSyslog(text: string): void {
  native().sendDatagram('/dev/log', `<${AUTHPRIV_WARNING}>fusegate[${ownId('process')}]: ${text}`);
}

function withLog(resident: boolean, use: (fd: number, size: number) => void): LogFault | undefined {
  let fd: number | undefined;
  try {
    // The helper lifts the caller's limit, but cannot where root lacks CAP_SYS_RESOURCE.
    const limit = resident ? Infinity : native().fileSizeLimit();
    // Opened for each record, so that rotation needs no signal.
    fd = open(LOG_FILE, FOR_APPENDING, 0o640);
    const { size } = stat(fd);
    if (size + HEADROOM > limit) return { reason: 'File size limit exceeded', byCaller: true };
    use(fd, size);
    return undefined;
  } catch (thrown) {
    const byCaller = !resident && isError(errnoOf(thrown), 'EMFILE', 'ENOMEM', 'EFBIG');
    return { reason: reasonOf(thrown), byCaller };
  } finally {
    if (fd !== undefined) close(fd);
  }
}

/** Says beforehand why a record could not be written. */
export function foreseeLogFault(resident: boolean): LogFault | undefined {
  return withLog(resident, () => {
    const { freeBlocks } = closing(open(LOG_DIR, OPEN.path), statFilesystem);
    if (freeBlocks === 0) throw new Error('No space left on device');
  });
}

const lastByte = new Uint8Array(1);

/** What cannot go to the log goes to syslog, with the reason. */
export function writeRecord(resident: boolean, body: RecordBody): LogFault | undefined {
  logger[body.decision === 'allow' ? 'info' : 'warn']({ v: RECORD_VERSION, ...body });
  const line = hardenJson(formatted);
  const fault = withLog(resident, (fd, size) => {
    // A full disk may have torn the last line, and this one must not be lost with it.
    const torn = size > 0 && read(fd, lastByte, size - 1) === 1 && lastByte[0] !== 10;
    const bytes = toBytes(`${torn ? '\n' : ''}${line}\n`);
    if (write(fd, bytes) < bytes.length) throw new Error('No space left on device');
  });
  if (fault) warnSyslog(`cannot write to ${LOG_FILE} (${fault.reason}): ${line}`);
  return fault;
}
