/** For the parts of `fusegate` that use node:fs itself. */
import { toBytes } from '../../conf/text';

/** Opens a path without opening what it names. The same on every supported architecture. */
export const O_PATH = 0o10000000;

/** node:fs would mangle a path that is not UTF-8. */
export function asPath(path: string): Buffer {
  return Buffer.from(toBytes(path));
}
