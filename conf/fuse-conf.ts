/** /etc/fuse.conf: libfuse's two settings, read as people save them. */
import { parseInteger } from './option-string';
import { likelySpelling } from './spelling';
import { shorten } from './text';
import { linesOf, type Problem, type Source } from './text-file';

export const DEFAULT_MOUNT_MAX = 1000;

export interface FuseConf {
  userAllowOther?: Source;
  mountMax?: { value: number; source: Source };
  /** Lines that were not understood. They warn, and grant nothing. */
  problems: Problem[];
}

export function mountLimit({ mountMax }: FuseConf): number {
  return mountMax?.value ?? DEFAULT_MOUNT_MAX;
}

/** -1 stands for no limit. */
export function lowerLimit(a: number, b: number): number {
  return a < 0 ? b : b < 0 ? a : Math.min(a, b);
}

/** `now`, with no more than `before` granted too. */
export function noMoreThan(before: FuseConf, now: FuseConf): FuseConf {
  const isLowest = lowerLimit(mountLimit(before), mountLimit(now)) === mountLimit(now);
  return {
    userAllowOther: before.userAllowOther && now.userAllowOther,
    mountMax: (isLowest ? now : before).mountMax,
    problems: now.problems,
  };
}

function cureFor(text: string): string {
  const word = /^[\w-]*/.exec(text)?.[0] ?? '';
  const likely = likelySpelling(word, ['user_allow_other', 'mount_max']);
  if (likely === 'mount_max') return "write 'mount_max = NUMBER', with -1 for no limit";
  if (likely) return "write 'user_allow_other' alone to switch it on, or remove the line";
  return "this file takes only 'user_allow_other' and 'mount_max = NUMBER'; see fuse.conf(5)";
}

/** libfuse obeys the start of "mount_max = 5 mounts". Ignoring it would raise the limit. */
function keepIntendedLimit(conf: FuseConf, value: string, source: Source): void {
  const start = parseInteger(/^[+-]?(0x[\da-f]+|0[0-7]*|\d+)/i.exec(value)?.[0] ?? '') ?? -1;
  const intended = start < -1 ? 0 : start;
  const current = mountLimit(conf);
  if (intended <= 0x7fffffff && lowerLimit(current, intended) !== current) {
    conf.mountMax = { value: intended, source };
  }
}

export function parseFuseConf(bytes: Uint8Array, file: string): FuseConf {
  const conf: FuseConf = { problems: [] };
  linesOf(bytes).forEach((line, index) => {
    const text = (line.split('#', 1)[0] ?? '').trim();
    if (!text) return;
    const source = { file, line: index + 1 };
    const limit = /^mount_max\s*=\s*(.*)$/is.exec(text)?.[1];
    const value = parseInteger(limit ?? '');
    if (text.toLowerCase() === 'user_allow_other') {
      conf.userAllowOther = source;
    } else if (value !== undefined && value >= -1 && value <= 0x7fffffff) {
      conf.mountMax = { value, source };
    } else {
      if (limit) keepIntendedLimit(conf, limit, source);
      const message = `unknown parameter in ${file} at line ${source.line}: '${shorten(text, 200)}'`;
      conf.problems.push({ ...source, message, cure: cureFor(text) });
    }
  });
  return conf;
}
