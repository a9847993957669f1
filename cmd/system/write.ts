/** Writes to an inherited descriptor, which may be non-blocking. */
import { isError } from '../../conf/errno';
import { toBytes } from '../../conf/text';
import { ONWARD } from './calls';
import { basics, must } from './native';
import { sleep } from './process';

/** False if the reader has gone. */
export function writeAll(fd: number, text: string): boolean {
  for (let rest = toBytes(text); rest.length;) {
    const result = basics().write(fd, rest, ONWARD);
    if (isError(-result, 'EPIPE', 'EBADF')) return false;
    if (isError(-result, 'EAGAIN', 'EINTR')) sleep(5);
    else rest = rest.subarray(must(result));
  }
  return true;
}
