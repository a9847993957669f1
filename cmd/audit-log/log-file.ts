/** Appends to the log's file. One write a line, so that lines never interleave. */
import { errnoOf, isError, reasonOf } from '../../conf/errno';
import type { LogFault } from '../../policy/types';
import { LOG_DIR, LOG_FILE } from '../installation/paths';
import { OPEN } from '../system/calls';
import { closing, open, read, stat, statFilesystem, write } from '../system/descriptors';
import { native } from '../system/native';
import type { Line } from './format';

const FOR_APPENDING = OPEN.readWrite | OPEN.append | OPEN.create | OPEN.noFollow | OPEN.nonBlocking;
const NEWLINE = 10;
const FULL = 'No space left on device';

/** Room for this record and for those that other calls add meanwhile. */
export const HEADROOM = 1024 * 1024;

/** The helper lifts the caller's limit, but cannot where root lacks CAP_SYS_RESOURCE. */
export function sizeLimit(resident: boolean): number {
  return resident ? Infinity : native().fileSizeLimit();
}

/** Whether the caller's resource limits can have brought this about. */
export function isCallersDoing(resident: boolean, thrown: unknown): boolean {
  return !resident && isError(errnoOf(thrown), 'EMFILE', 'ENOMEM', 'EFBIG');
}

function withLog(resident: boolean, use: (fd: number, size: number) => void): LogFault | undefined {
  try {
    // Opened for each record, so that rotation needs no signal.
    return closing(open(LOG_FILE, FOR_APPENDING, 0o640), (fd) => {
      const { size } = stat(fd);
      if (size + HEADROOM > sizeLimit(resident))
        return { reason: 'File size limit exceeded', byCaller: true };
      use(fd, size);
      return undefined;
    });
  } catch (thrown) {
    return { reason: reasonOf(thrown), byCaller: isCallersDoing(resident, thrown) };
  }
}

/** Says beforehand why a record could not be written. */
export function foreseeLogFault(resident: boolean): LogFault | undefined {
  return withLog(resident, () => {
    if (closing(open(LOG_DIR, OPEN.path), statFilesystem).freeBlocks === 0) throw new Error(FULL);
  });
}

/** A line that another call is still writing looks torn too, since a file grows page by page. */
function endsTorn(fd: number, size: number): boolean {
  const last = new Uint8Array(1);
  if (size === 0 || read(fd, last, size - 1) !== 1 || last[0] === NEWLINE) return false;
  native().touch(fd);
  return stat(fd).size === size;
}

export function appendLine(resident: boolean, line: Line): LogFault | undefined {
  return withLog(resident, (fd, size) => {
    // A full disk may have torn the last line, and this one must not be lost with it.
    const start = endsTorn(fd, size) ? '\n' : '';
    if (write(fd, `${start}${line.text}\n`) < start.length + line.size) throw new Error(FULL);
  });
}
