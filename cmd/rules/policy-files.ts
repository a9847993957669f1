/** Reads /etc/fuse.conf and the rule files. Every call reads them anew; only parsing is cached. */
import { errnoOf, isError, reasonOf } from '../../conf/errno';
import { noMoreThan, parseFuseConf, type FuseConf } from '../../conf/fuse-conf';
import { parseRuleFile, type RuleFile } from '../../conf/rule-file';
import { toBytes, toLatin1 } from '../../conf/text';
import { FILE_SIZE_MAX, type Problem } from '../../conf/text-file';
import type { Policy } from '../../policy/settings';
import { CONF_FILE, RULES_DIR } from '../installation/paths';
import { onlyRootWrites } from '../installation/trust';
import { HERE, OPEN } from '../system/calls';
import { closing, open, read, stat, tryStat, type Stats } from '../system/descriptors';
import { ownStatsOf, readDirectory, statsOf } from '../system/files';
import { SystemError } from '../system/native';

export interface PolicyPaths {
  conf: string;
  /** A directory of *.conf files, or one file. */
  rules: string;
}

export const LIVE_PATHS: PolicyPaths = { conf: CONF_FILE, rules: RULES_DIR };

class Unusable extends Error {
  constructor(
    message: string,
    readonly cure: string,
  ) {
    super(message);
  }
}

interface Content {
  bytes: Uint8Array;
  stats: Stats;
}

function readOpen(fd: number): Content {
  const stats = stat(fd);
  if (stats.isCharacterDevice() && stats.rdev === stat(HERE, '/dev/null').rdev) {
    return { bytes: new Uint8Array(0), stats: stat(HERE, '/') };
  }
  if (!stats.isFile()) throw new Unusable('it is not a regular file', 'replace or remove it');
  if (stats.size > FILE_SIZE_MAX) throw new Unusable('it is over the limit of 1 MiB', 'shorten it');
  const bytes = new Uint8Array(stats.size);
  return { bytes: bytes.subarray(0, read(fd, bytes, 0)), stats };
}

/** Never waits on a FIFO, and never reads more than the limit. */
export function readLimited(file: string): Content {
  return closing(open(file, OPEN.nonBlocking), readOpen);
}

function cached<Parsed>(
  parse: (bytes: Uint8Array, file: string) => Parsed,
): (bytes: Uint8Array, file: string) => Parsed {
  const known = new Map<string, { content: string; parsed: Parsed }>();
  return (bytes, file) => {
    const last = known.get(file);
    const content = toLatin1(bytes);
    if (last?.content === content) return last.parsed;
    if (known.size > 4096) known.clear();
    const parsed = parse(bytes, file);
    known.set(file, { content, parsed });
    return parsed;
  };
}

const parseConf = cached(parseFuseConf);
const parseRules = cached(parseRuleFile);

function problemWith(file: string, thrown: unknown): Problem {
  if (thrown instanceof Unusable)
    return { file, line: 0, message: thrown.message, cure: thrown.cure };
  const cure = isError(errnoOf(thrown), 'EMFILE', 'ENFILE', 'ENOMEM')
    ? "descriptors or memory have run out; check 'ulimit -a'"
    : 'let the fusegate account read it (mode 644, or 755 for a directory), or remove it';
  return { file, line: 0, message: `it cannot be read: ${reasonOf(thrown)}`, cure };
}

/** A draft is its author's own, and is only held to not being writable by everyone. */
function demandProtected(stats: Stats, file: string, live: boolean): void {
  if (live ? !onlyRootWrites(stats) : stats.mode & 0o002 && stats.isFile()) {
    const cure = live ? `run: chown root ${file} && chmod go-w ${file}` : `run: chmod o-w ${file}`;
    throw new Unusable('it can be written by others than root', cure);
  }
}

/** What came of the caller's own try at opening /etc/fuse.conf. The descriptor stays open. */
export interface CallersConf {
  fd: number;
  error: number;
}

const UNOPENED: CallersConf = { fd: -1, error: 0 };

/** A group's bits or an ACL can still keep some out. */
export function isOpenToOthers(file: string): boolean {
  return Boolean((statsOf(file)?.mode ?? 0) & 0o004);
}

/**
 * A file that was given to the account holds for all. One that shuts the caller out does not.
 * One that came after the caller's try may shut them out, so it can take away but not give.
 */
function readConf(file: string, { fd, error }: CallersConf): FuseConf {
  const held = (): FuseConf => parseConf(readOpen(fd).bytes, file);
  const current = (): FuseConf => parseConf(readLimited(file).bytes, file);
  if (isError(error, 'EACCES') && isOpenToOthers(file)) throw new SystemError(error);
  if (isError(error, 'ENOENT')) return noMoreThan({ problems: [] }, current());
  if (fd < 0) return current();
  if (stat(fd).isSameFileAs(statsOf(file))) return held();
  try {
    return noMoreThan(held(), current());
  } catch (thrown) {
    if (!isError(errnoOf(thrown), 'EACCES')) throw thrown;
    throw new Unusable('it was replaced during the call', 'try again');
  }
}

/** The policy with no rule files. */
export function loadConf(file: string, opened = UNOPENED): Policy {
  const policy: Policy = { conf: { problems: [] }, sections: [], containers: [], problems: [] };
  try {
    policy.conf = readConf(file, opened);
  } catch (thrown) {
    const error = errnoOf(thrown);
    if (isError(error, 'ENOENT', 'ENOTDIR')) return policy;
    const problem = problemWith(file, thrown);
    const message = `failed to open ${file}: ${reasonOf(thrown)}`;
    const cure = 'its settings hold only for users who can read it; mode 644 lets everyone';
    // Any other failure, such as the caller's limit on descriptors, must not lift mount_max.
    if (!isError(error, 'EACCES', 'EPERM', 'ELOOP')) policy.problems.push(problem);
    else policy.unreadable = { ...problem, message, cure };
  }
  return policy;
}

export function isRuleFileName(name: string): boolean {
  return name.endsWith('.conf') && !name.startsWith('.');
}

function ruleFilesIn(path: string, live: boolean): string[] {
  const stats = tryStat(HERE, path);
  if (typeof stats === 'number') {
    if (isError(stats, 'ENOENT', 'ENOTDIR') && !ownStatsOf(path)) return [];
    throw new SystemError(stats);
  }
  if (!live && stats.isFile()) return [path];
  demandProtected(stats, path, live);
  const inBytes = (name: string): string => toLatin1(toBytes(name));
  return readDirectory(path)
    .sort((a, b) => (inBytes(a) < inBytes(b) ? -1 : 1))
    .filter(isRuleFileName)
    .map((name) => `${path}/${name}`);
}

/** `path` is the live directory, or a draft: a directory or one file. */
export function loadRules(path: string): RuleFile {
  const all: RuleFile = { sections: [], containers: [], problems: [] };
  const live = path === RULES_DIR;
  const attempt = (file: string, load: () => void): void => {
    try {
      load();
    } catch (thrown) {
      all.problems.push(problemWith(file, thrown));
    }
  };
  attempt(path, () => {
    for (const file of ruleFilesIn(path, live)) {
      attempt(file, () => {
        const { bytes, stats } = readLimited(file);
        demandProtected(stats, file, live);
        const { sections, containers, problems } = parseRules(bytes, file);
        all.sections = all.sections.concat(sections);
        all.containers = all.containers.concat(containers);
        all.problems.push(...problems);
      });
    }
  });
  return all;
}

/** The caller may be able to read an /etc/fuse.conf that the account cannot. */
export function loadPolicy(paths: PolicyPaths = LIVE_PATHS, opened = UNOPENED): Policy {
  const policy = loadConf(paths.conf, opened);
  const rules = loadRules(paths.rules);
  return { ...policy, ...rules, problems: [...policy.problems, ...rules.problems] };
}
