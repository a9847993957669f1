/** The rules about the place: may this caller cover this directory or file? */
import { errorText, isError, meansDead } from '../conf/errno';
import { filesystemName, isOrdinary, magicText, PSEUDO_MAGICS } from '../conf/filesystems';
import { shellQuote } from '../conf/text';
import { placeOf } from '../conf/text-file';
import { isWithin } from './trees';
import { isExempt, pass, refuse, type Facts, type MountCase, type Verdict } from './types';

/** The helper's word for a place that the caller's root does not lead to. */
const EXDEV = 18;

export const NO_PROCESS =
  "a call needs up to three; see pids.max, TasksMax=, 'ulimit -u' and 'ulimit -n', and any seccomp filter on clone";

/** For the errors that a limit or a filter of the caller's can bring about at any step. */
export function adviceOnConfinement(error: number): string | undefined {
  if (isError(error, 'EMFILE'))
    return "a call needs up to 16 descriptors; see 'ulimit -H -n' and LimitNOFILE=";
  if (isError(error, 'EINTR'))
    return 'a step of the call was killed, as by a seccomp filter; see SystemCallFilter=';
  return undefined;
}

function adviceOn({ path, mount }: Facts, error: number): string {
  if (meansDead(error) && mount?.root) {
    return `a dead FUSE mount is there, whose program has ended; remove it with: fusermount3 -u ${shellQuote(path)}`;
  }
  if (meansDead(error))
    return "the path leads through a dead FUSE mount; 'fusegate clean' removes it";
  if (isError(error, 'ETIMEDOUT'))
    return "a filesystem on the path does not answer within path_timeout; see 'fusegate list'";
  if (isError(error, 'ENOENT')) return 'check the path; a mountpoint must exist before it is used';
  if (isError(error, 'ENAMETOOLONG'))
    return 'the limit is 4094 bytes for a path, and 255 for a name';
  if (mount && mount.kind !== 'other') return `it is on a FUSE mount of uid ${mount.owner}`;
  return 'you must be able to enter every directory on the path';
}

/** The refusal for a path that could not be resolved. */
export function unreachable(facts: Facts): Verdict | undefined {
  if (!facts.failure) return undefined;
  const { step, error } = facts.failure;
  if (!facts.path) return refuse("invalid mountpoint ''", ['give the path of a directory']);
  if (step === 'spawn') return refuse(`cannot start a process: ${errorText(error)}`, [NO_PROCESS]);
  const confined = adviceOnConfinement(error);
  if (confined) return refuse(`failed to examine ${facts.path}: ${errorText(error)}`, [confined]);
  if (error === EXDEV) {
    return refuse(`bad mount point ${facts.path}: No such file or directory`, [
      'it is outside your mount namespace or your root directory; give a path inside both',
    ]);
  }
  if (step === 'table' || isError(error, 'ENOSYS')) {
    const advice =
      'fusegate needs Linux 5.10 or later, and a /proc of your own PID namespace; with nsenter, add --pid';
    return refuse(`failed to examine ${facts.path}: ${errorText(error)}`, [advice]);
  }
  const what = step === 'parent' ? 'bad mount point' : 'failed to access mountpoint';
  return refuse(`${what} ${facts.path}: ${errorText(error)}`, [adviceOn(facts, error)]);
}

export function nested({ caller, facts, settings }: MountCase): Verdict {
  const { mount, failure, path } = facts;
  const inOwn = mount && mount.kind !== 'other' && mount.owner === caller.uid && !mount.shared;
  const [source] = settings.nested.sources;
  if (!inOwn || meansDead(failure?.error ?? 0)) return pass('not in a private FUSE mount of yours');
  if (settings.nested.value === 'allow') return pass('nested mounts are allowed', source);
  const advice = mount.root
    ? `a FUSE mount of yours is there already, and nested mounts are refused; to remove it: fusermount3 -u ${shellQuote(path)}`
    : 'this is inside a FUSE mount of yours, and nested mounts are refused';
  return refuse(
    `failed to access mountpoint ${path}: Permission denied`,
    [advice, "an administrator can set 'nested = allow'; see fusegate-rules(5)"],
    source,
  );
}

export function reachable({ facts }: MountCase): Verdict {
  return unreachable(facts) ?? pass(`the real path is ${facts.path}`);
}

export function mountpointType({ caller, facts }: MountCase): Verdict {
  const { type, path } = facts;
  if (type === 'directory' || type === 'file') return pass(`it is a ${type}`);
  if (type === 'other' && isExempt(caller)) return pass('root may cover a special file');
  return refuse(`mountpoint ${path} is not a directory or a regular file`, [
    type === 'symlink'
      ? 'it is a symbolic link; give the path that it leads to'
      : 'use one of those',
  ]);
}

export function stickyDirectory({ caller, facts }: MountCase): Verdict {
  if (facts.type !== 'directory' || !facts.sticky || facts.owner === caller.uid) {
    return pass("not another user's sticky directory");
  }
  return refuse(`mountpoint ${facts.path} not owned by user`, [
    "it is a sticky directory, which holds other users' files; mount on a directory inside it",
  ]);
}

export function writePermission({ facts }: MountCase): Verdict {
  const { path, writeError, searchError } = facts;
  if (searchError) {
    const advice = `you need permission to enter ${path}, and to write to it`;
    return refuse(`failed to chdir to mountpoint: ${errorText(searchError)}`, [advice]);
  }
  if (!writeError) return pass('you can write to it');
  const advice = isError(writeError, 'EROFS')
    ? 'it is on a read-only filesystem; choose a mountpoint that you can write to'
    : `it belongs to uid ${facts.owner}; choose a mountpoint that you can write to`;
  return facts.type === 'file'
    ? refuse(`failed to open ${path}: ${errorText(writeError)}`, [advice])
    : refuse(`user has no write access to mountpoint ${path}`, [advice]);
}

export function underlyingFilesystem({ facts, settings }: MountCase): Verdict {
  const name = filesystemName(facts.magic);
  const { value, sources } = settings.extra_fstypes;
  const pseudo = PSEUDO_MAGICS.includes(facts.magic);
  if (isOrdinary(facts.magic)) return pass(`it is on ${name}`);
  if (!pseudo && value.includes(facts.magic)) return pass(`${name} is allowed`, sources[0]);
  return refuse(`mounting over filesystem type ${magicText(facts.magic)} is forbidden`, [
    pseudo
      ? `the mountpoint is on ${name}, an interface of the kernel's; choose another`
      : `the mountpoint is on ${name}; an administrator can allow it with 'extra_fstypes = ${name}'`,
  ]);
}

export function allowedTrees({ facts, settings }: MountCase): Verdict {
  const lists = settings.mountpoints.value;
  const missed = lists.find(({ trees }) => !trees.some((tree) => isWithin(facts.path, tree)));
  if (!missed) return pass(lists[0] ? 'it is in an allowed tree' : 'anywhere', lists[0]?.source);
  const where = missed.trees.length
    ? `only under ${missed.trees.join(', ')}`
    : `only under ${missed.written.join(', ')}, and your account has no such name or home`;
  return refuse(
    `mountpoint ${facts.path} is outside the places where you may mount`,
    [`${placeOf(missed.source)} allows mounts ${where}`],
    missed.source,
  );
}

export function emptiness({ program, options, facts, settings }: MountCase): Verdict {
  const { value, sources } = settings.nonempty;
  const [source] = sources;
  if (facts.content === 'empty') return pass('it is empty');
  const asked = program === 'fusermount3' || options.switches.has('nonempty');
  if (value === 'allow') return pass('it need not be empty', source);
  if (value === 'auto' && asked)
    return pass("it is not empty; FUSE 2 programs need 'nonempty'", source);
  const advice =
    value === 'deny' && source
      ? `${placeOf(source)} forbids covering files, even with the 'nonempty' option`
      : "to cover what is in it for as long as the mount lasts, add the 'nonempty' option; if the program cannot, an administrator can set 'nonempty = allow'";
  return facts.content === 'filled'
    ? refuse('mountpoint is not empty', [advice], source)
    : refuse('failed to open mountpoint for reading: Permission denied', [advice], source);
}
