/** Finds and opens the files of a log. */
import * as fs from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { LOG_FILE } from '../../installation/paths';
import { orElse, realPathOf, statsOf } from '../../system/files';
import { asPath, O_PATH } from '../../system/node-paths';

export interface LogFiles {
  current: string;
  /** Oldest first. */
  rotated: string[];
  /** The administrator named a pipe, as in `--file <(ssh host cat ...)`. */
  piped: boolean;
}

/** logrotate counts backwards in NAME.1, and forwards in NAME-DATE. */
function rotatedFiles(file: string): string[] {
  const name = basename(file);
  return fs
    .readdirSync(asPath(dirname(file)))
    .flatMap((entry) => {
      const suffix = entry.startsWith(name)
        ? /^([.-])([\d-]+)(\.gz)?$/.exec(entry.slice(name.length))
        : null;
      const order = Number(suffix?.[2]?.replaceAll('-', ''));
      return suffix ? [{ entry, order: suffix[1] === '.' ? -order : order }] : [];
    })
    .sort((a, b) => a.order - b.order)
    .map(({ entry }) => join(dirname(file), entry));
}

/** Whoever made a link or a pipe chose where it leads. Only root and we ourselves may. */
function isTrusted(path: string): boolean {
  const owner = orElse(() => fs.lstatSync(asPath(path)).uid, undefined);
  const inLogFolder = realPathOf(dirname(path)) === realPathOf(dirname(LOG_FILE));
  const ours = owner === 0 || owner === process.getuid?.();
  return !inLogFolder && (ours || /^\/(dev|proc\/self)\/fd\/\d+$/.test(path));
}

/** `given` names another log, or its directory. */
export function findLog(given: string | undefined): LogFiles {
  if (given === undefined)
    return { current: LOG_FILE, rotated: rotatedFiles(LOG_FILE), piped: false };
  const stats = orElse(() => fs.lstatSync(asPath(given)), undefined);
  const target = stats?.isSymbolicLink() && isTrusted(given) ? statsOf(given) : stats;
  const named = target?.isDirectory() ? join(given, basename(LOG_FILE)) : given;
  const piped = isTrusted(given) && !!target && !target.isFile() && !target.isDirectory();
  return {
    current: target?.isFile() && stats?.isSymbolicLink() ? realPathOf(given) : named,
    rotated: orElse(() => rotatedFiles(named), []),
    piped,
  };
}

/**
 * Undefined for anything but a regular file. The log's directory belongs to the account that reads
 * users' input, so a link there could lead to any of root's files, and a FIFO need never end.
 */
export function openRegular(file: string): number | undefined {
  const held = fs.openSync(asPath(file), O_PATH | fs.constants.O_NOFOLLOW);
  try {
    return fs.fstatSync(held).isFile() ? fs.openSync(`/proc/self/fd/${held}`, 'r') : undefined;
  } finally {
    fs.closeSync(held);
  }
}
