/** Small conveniences over node:fs. Paths need not be UTF-8. */
import {
  readdirSync,
  readFileSync,
  readlinkSync,
  realpathSync,
  statSync,
  type Stats,
} from 'node:fs';
import { fromBytes, toBytes } from '../../conf/text';

/** Opens a path without opening what it names, so no filesystem is asked anything. */
export const O_PATH = 0o10000000;

export function asPath(path: string): Buffer {
  return Buffer.from(toBytes(path));
}

/** For what may be missing or forbidden, where the reason does not matter. */
export function orElse<Result, Fallback>(
  attempt: () => Result,
  fallback: Fallback,
): Result | Fallback {
  try {
    return attempt();
  } catch {
    return fallback;
  }
}

export function textOf(path: string): string | undefined {
  return orElse(() => fromBytes(readFileSync(asPath(path))), undefined);
}

export function linkOf(path: string): string | undefined {
  return orElse(() => fromBytes(readlinkSync(asPath(path), 'buffer')), undefined);
}

export function statsOf(path: string): Stats | undefined {
  return orElse(() => statSync(asPath(path)), undefined);
}

export function namesIn(directory: string): string[] {
  return orElse(() => readdirSync(asPath(directory), 'buffer').map(fromBytes), []);
}

export function processIds(): number[] {
  return namesIn('/proc').map(Number).filter(Number.isInteger);
}

/** The path itself, if it cannot be resolved. */
export function realPathOf(path: string): string {
  return orElse(() => fromBytes(realpathSync.native(asPath(path), 'buffer')), path);
}
