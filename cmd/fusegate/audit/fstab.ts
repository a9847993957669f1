/** The audit of fstab's FUSE lines. */
import { readFileSync } from 'node:fs';
import { errnoOf, isError, reasonOf } from '../../../conf/errno';
import { namesFuse, parseFstab, type FstabLine } from '../../../conf/fstab';
import { parseHelperOptions } from '../../../conf/helper-options';
import { checkPremountable, filesystemOf, helperShare } from '../../../conf/mount-args';
import { splitForMount } from '../../../conf/option-string';
import { specOf } from '../../../conf/option-table';
import { encodingOf, placeOf } from '../../../conf/text-file';
import { assumedFacts } from '../../../policy/assumed-facts';
import { decideMount } from '../../../policy/decide-mount';
import { error, warning, type Finding } from '../../../policy/finding';
import { intendedType, optionFindings } from '../../../policy/fstab-findings';
import type { Policy } from '../../../policy/settings';
import type { Caller, Facts } from '../../../policy/types';
import { orElse, statsOf } from '../../system/files';
import { findAccount, numericId } from '../../accounts/names';
import { CURRENT_DIR, SYSTEM_PATH } from '../../installation/paths';
import { inspect } from '../users/as-user';
import { settingsOf } from '../policy/policy-source';
import { callerNamed, callerWith, myUid, SOMEONE, userText } from '../users/users';
import {
  demandOutsideUsersMounts,
  isInUsersMount,
  safeFindProgram,
  safeStatsOf,
  type Program,
} from '../users/user-paths';

export const FSTAB = '/etc/fstab';
const HELPER_PATH = '/sbin:/sbin/fs.d:/sbin/fs';

/** As mount(8) searches: the whole type, then the type without its last suffix. */
function helperNames(type: string): string[] {
  return [type, type.replace(/\.[^.]*$/, '')].map((name) => `mount.${name}`);
}

function helperFor(type: string): Program | undefined {
  if (type.includes('/')) return undefined;
  return helperNames(type)
    .map((name) => safeFindProgram(name, HELPER_PATH))
    .find(Boolean);
}

/** Debian's sshfs makes mount.fuse.sshfs a link to itself, and mounts just as it would through us. */
function isOwnProgram(helper: Program, { type, source, options }: FstabLine): boolean {
  const needsUs = splitForMount(options).some(({ name }) => specOf(name)?.actor === 'mount.fuse');
  const name = orElse(() => filesystemOf(type, source).program, undefined);
  return !needsUs && name !== undefined && safeFindProgram(name, SYSTEM_PATH)?.real === helper.real;
}

function misspeltType({ type }: FstabLine, place: string): Finding[] {
  const meant = intendedType(type);
  if (!meant || helperFor(type)) return [];
  // fuse-overlayfs and fuseiso are programs, and the type is then that whole name after "fuse.".
  const right = safeFindProgram(type, SYSTEM_PATH) ? `fuse.${type}` : meant;
  const message = `mount(8) knows no type '${type}'`;
  return [error('fstab-type-misspelt', place, message, `did you mean '${right}'?`)];
}

function helperFinding(line: FstabLine, place: string): Finding[] {
  const { type } = line;
  const helper = helperFor(type);
  // On a machine without fusegate, as in CI, libfuse's mount.fuse stands where ours will.
  const standsIn =
    !statsOf(CURRENT_DIR) &&
    /\/mount\.fuse3?$/.test(helper?.path ?? `/${helperNames(type)[1] ?? ''}`);
  if (standsIn || (helper && (helper.ours || isOwnProgram(helper, line)))) return [];
  return helper
    ? [
        warning(
          'fstab-other-helper',
          place,
          `mount(8) gives this line to ${helper.path}, not to fusegate`,
          'remove that helper, or write the line as TYPE#SOURCE with type fuse',
        ),
      ]
    : [
        error(
          'fstab-no-helper',
          place,
          `mount(8) finds no helper for the type ${type}`,
          'write the line as TYPE#SOURCE with type fuse',
        ),
      ];
}

function programFinding({ type, source }: FstabLine, place: string): Finding[] {
  try {
    const { program } = filesystemOf(type, source);
    if (safeFindProgram(program, SYSTEM_PATH)) return [];
    if (program.includes('/') && isInUsersMount(program)) return [];
    const where = program.includes('/') ? '' : ` in ${SYSTEM_PATH}`;
    return [
      error(
        'fstab-program-missing',
        place,
        `there is no program '${program}'${where}`,
        'install it, or name the right one as the type fuse.PROGRAM',
      ),
    ];
  } catch (thrown) {
    return [
      error('fstab-line-malformed', place, reasonOf(thrown), 'correct the source or the type'),
    ];
  }
}

/** An audit has many lines to get through, so it waits less than a real call does. */
function examine(target: string, caller: Caller): Facts {
  return inspect({ caller, path: target, purpose: 'mount', limitMs: 3000 });
}

/** The mountpoint's owner or, if that is root, some member of its group. */
function likelyCaller(target: string): Caller {
  const found = examine(target, callerNamed(undefined));
  const covered = found.mount?.root && found.mount.kind !== 'other';
  const owner = covered ? (found.mount?.owner ?? 0) : found.owner;
  if (owner > 0) return callerWith(owner);
  const gid = (!found.failure && safeStatsOf(target)?.gid) || SOMEONE;
  return { uid: SOMEONE, gid, gids: [gid] };
}

function factsFor(target: string, caller: Caller): Facts {
  if (myUid() !== 0 && myUid() !== caller.uid) return assumedFacts(target, caller.uid);
  const facts = examine(target, caller);
  const covered = facts.mount?.root && facts.mount.kind !== 'other';
  return covered
    ? assumedFacts(facts.path, caller.uid)
    : { ...facts, counts: { exact: true, all: 0, own: 0 } };
}

function premountFinding({ options }: FstabLine, place: string, runsAs = 'root'): Finding[] {
  try {
    const uid = findAccount('user', runsAs)?.id ?? numericId(runsAs);
    checkPremountable(splitForMount(options), uid === 0);
    return [];
  } catch (thrown) {
    const [message = '', cure = ''] = reasonOf(thrown).split('; ');
    return [error('fstab-option-conflict', place, message, cure)];
  }
}

function policyFinding(line: FstabLine, place: string, policy: Policy, user?: string): Finding[] {
  const words = splitForMount(line.options).map(({ text }) =>
    text === 'allow_root' ? 'allow_other' : text,
  );
  const byUsers = words.findLast((word) => /^(nouser|users?|owner|group)$/.test(word)) ?? 'nouser';
  const runsAs = words.findLast((word) => word.startsWith('setuid='))?.slice('setuid='.length);
  if (runsAs !== undefined && numericId(runsAs) === undefined && !findAccount('user', runsAs)) {
    return [
      error('fstab-option-malformed', place, `there is no user '${runsAs}'`, 'correct setuid='),
    ];
  }
  // With drop_privileges it is root who mounts; without, the program does, as the user of setuid=.
  if (words.includes('drop_privileges')) return premountFinding(line, place, runsAs);
  if (byUsers === 'nouser' && runsAs === undefined) return [];
  const name = runsAs ?? user;
  const caller = name === undefined ? likelyCaller(line.target) : callerNamed(name);
  const options = parseHelperOptions(helperShare(words).join(','));
  const mount = {
    caller,
    program: 'fusermount3',
    options,
    settings: settingsOf(policy, caller),
  } as const;
  const found = factsFor(line.target, caller);
  const cases = found.failure ? [found, assumedFacts(line.target, caller.uid)] : [found];
  const refusals = cases.flatMap((facts) =>
    decideMount({ ...mount, facts }).checks.filter(({ ok }) => !ok),
  );
  const who = caller.uid === SOMEONE ? 'an ordinary user' : userText(caller.uid);
  return [...new Map(refusals.map((check) => [check.rule, check])).values()]
    .filter(({ rule }) => rule !== 'policy_files' && rule !== 'options')
    .map(({ message, advice }) =>
      error(
        'fstab-refused',
        place,
        `${who} would be refused: ${message}`,
        advice.join('; ').replace(/^or /, ''),
      ),
    );
}

function lineFindings(line: FstabLine, place: string, policy: Policy, user?: string): Finding[] {
  const spilt = [line.options, ...line.rest].some(namesFuse);
  if (!namesFuse(line.type) && !spilt) return misspeltType(line, place);
  if (spilt || line.rest.length > 2 || line.rest.some((field) => !/^\d+$/.test(field))) {
    const cure = 'write a blank inside a field as \\040, and put none after a comma';
    return [error('fstab-line-malformed', place, 'the line has too many fields', cure)];
  }
  const other = helperFinding(line, place);
  return [
    ...(other.length ? other : programFinding(line, place)),
    ...optionFindings(line.options, place),
    ...policyFinding(line, place, policy, user),
  ];
}

export function auditFstab(file: string, policy: Policy, user?: string): Finding[] {
  demandOutsideUsersMounts(file);
  let bytes: Buffer;
  try {
    bytes = readFileSync(file);
  } catch (thrown) {
    if (file === FSTAB && isError(errnoOf(thrown), 'ENOENT')) return [];
    throw new Error(`cannot read ${file}: ${reasonOf(thrown)}; check the path`, { cause: thrown });
  }
  const plain = encodingOf(bytes) === 'UTF-8' && !/^\ufeff|\r[^\r\n]/.test(bytes.toString());
  const cure = 'save it as UTF-8 with no byte-order mark, and with Unix line ends';
  return [
    ...(plain
      ? []
      : [error('fstab-encoding', file, 'mount(8) cannot read the file as it is saved', cure)]),
    ...parseFstab(bytes).flatMap((line) =>
      lineFindings(line, placeOf({ file, line: line.line }), policy, user),
    ),
  ];
}
