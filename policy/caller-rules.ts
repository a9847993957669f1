/** The rules about the caller: may they mount at all, and one more? */
import { placeOf } from '../conf/text-file';
import { pass, refuse, type Counts, type MountCase, type Verdict } from './types';

export function policyFiles({ caller, settings }: Pick<MountCase, 'caller' | 'settings'>): Verdict {
  const [problem] = settings.problems;
  if (!problem) return pass('the policy files are sound');
  const source = { file: problem.file, line: problem.line };
  // The problem's own words may quote the host's files, which a container cannot read.
  if (caller.container !== undefined) {
    const advice = "an administrator of the host must mend them; 'fusegate audit' there says how";
    return refuse("the host's rules for FUSE are broken", [advice], source);
  }
  const effect =
    caller.via === 'socket' ? 'the mount service serves nobody' : 'only root can mount';
  return refuse(
    `${placeOf(problem)}: ${problem.message}`,
    [problem.cure, `${effect} until an administrator mends this; see 'fusegate audit'`],
    source,
  );
}

export function mountPermission({ settings }: MountCase): Verdict {
  const [source] = settings.mount.sources;
  if (settings.mount.value === 'allow' || !source) return pass('you may mount', source);
  return refuse(
    'you are not allowed to mount FUSE filesystems',
    [`${placeOf(source)} says so; ask an administrator, and see 'fusegate policy'`],
    source,
  );
}

const FREE_ONE = "unmount one, or remove dead ones with 'fusegate clean'";

function are(count: number): string {
  return count === 1 ? '1 is' : `${count} are`;
}

function tally(count: number, { exact }: Counts, limit: number): string {
  return limit < 0 ? 'no limit' : `${exact ? '' : 'at most '}${count} of ${limit} in use`;
}

export function mountMax({ caller, facts: { counts }, settings }: MountCase): Verdict {
  const { value, sources } = settings.mount_max;
  if (value < 0 || counts.all < value) return pass(tally(counts.all, counts, value), sources[0]);
  if (caller.container !== undefined) {
    const advice = `${are(counts.all)} mounted here; unmount one, or raise mount_max in the host's [container ${caller.container}]`;
    return refuse(`too many FUSE filesystems mounted; the limit is ${value}`, [advice], sources[0]);
  }
  return refuse(
    'too many FUSE filesystems mounted; mount_max=N can be set in /etc/fuse.conf',
    [
      `${are(counts.all)} mounted, the limit is ${value}, and ${are(counts.own)} yours; ${FREE_ONE}`,
    ],
    sources[0],
  );
}

export function mountMaxPerUser({ caller, facts: { counts }, settings }: MountCase): Verdict {
  const { value, sources } = settings.mount_max_per_user;
  const [source] = sources;
  if (value < 0 || counts.own < value || !source) {
    return pass(tally(counts.own, counts, value), source);
  }
  return refuse(
    `too many FUSE filesystems mounted by you; mount_max_per_user is ${value}`,
    [
      `${are(counts.all)} mounted, ${are(counts.own)} yours, and the limit in ${placeOf(source)} is ${value}; ${caller.container === undefined ? FREE_ONE : 'unmount one'}`,
    ],
    source,
  );
}

export function recordable({ logFault, settings }: MountCase): Verdict {
  const [source] = settings.audit.sources;
  const required = settings.audit.value === 'required';
  if (!logFault)
    return pass(required ? 'it can be recorded' : 'it is recorded if possible', source);
  const message = `cannot write the audit record: ${logFault.reason}`;
  if (logFault.byCaller) {
    return refuse(message, ["a hard resource limit of yours prevents it; see 'ulimit -H -a'"]);
  }
  if (!required || !source) return pass('it cannot be recorded, which is tolerated', source);
  const advice = `${placeOf(source)} requires one; an administrator must see to /var/log/fusegate`;
  return refuse(message, [advice], source);
}
