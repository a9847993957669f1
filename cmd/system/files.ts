/** Files by their paths, which need not be UTF-8. */
import { plainPath } from '../../conf/plain-path';
import { fromBytes } from '../../conf/text';
import { HERE, OPEN, STAT } from './calls';
import {
  closing,
  linkAt,
  open,
  readNames,
  readToEnd,
  textFrom,
  tryStat,
  type Stats,
} from './descriptors';
import { basics } from './native';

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

export function readFile(path: string): Uint8Array {
  return closing(open(path), readToEnd);
}

export function readDirectory(path: string): string[] {
  return closing(open(path, OPEN.directory), readNames);
}

export function textOf(path: string): string | undefined {
  return orElse(() => fromBytes(readFile(path)), undefined);
}

export function linkOf(path: string): string | undefined {
  return linkAt(HERE, path);
}

export function statsOf(path: string): Stats | undefined {
  const stats = tryStat(HERE, path);
  return typeof stats === 'number' ? undefined : stats;
}

/** Of a link itself. */
export function ownStatsOf(path: string): Stats | undefined {
  const stats = tryStat(HERE, path, STAT.noFollow);
  return typeof stats === 'number' ? undefined : stats;
}

export function namesIn(directory: string): string[] {
  return orElse(() => readDirectory(directory).sort(), []);
}

export function processIds(): number[] {
  return namesIn('/proc').map(Number).filter(Number.isInteger);
}

/** The path itself, if it cannot be resolved. */
export function realPathOf(path: string): string {
  return textFrom((room) => basics().realPath(path, room)) ?? path;
}

/** From the working directory, with "." and ".." taken by their spelling alone. */
export function absolutePath(path: string): string {
  return plainPath(path, path.startsWith('/') ? '' : (linkOf('/proc/self/cwd') ?? ''));
}

/** Of an absolute path with no trailing slash. */
export function parentOf(path: string): string {
  return path.slice(0, path.lastIndexOf('/')) || '/';
}
