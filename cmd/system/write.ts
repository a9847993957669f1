/** Writes to an inherited descriptor without process.stdout, which would change its mode. */
import { writeSync } from 'node:fs';
import { errnoOf, isError } from '../../conf/errno';
import { toBytes } from '../../conf/text';

export function sleep(ms: number): void {
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ms);
}

/** False if the reader has gone. */
export function writeAll(fd: number, text: string): boolean {
  const bytes = toBytes(text);
  for (let done = 0; done < bytes.length;) {
    try {
      done += writeSync(fd, bytes, done);
    } catch (thrown) {
      if (isError(errnoOf(thrown), 'EPIPE', 'EBADF')) return false;
      if (!isError(errnoOf(thrown), 'EAGAIN')) throw thrown;
      sleep(5);
    }
  }
  return true;
}
