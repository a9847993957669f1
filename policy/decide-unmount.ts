/**
 * The decision on an unmount. No policy file has a say, so that none can stand in its way. A caller
 * of the mount service must first have passed admission(), and a container is kept from the host's
 * mounts and its runtime's, whose owner can have the same uid as the caller.
 */
import { errorText, isError } from '../conf/errno';
import { unreachable } from './place-rules';
import { isSystemPlace } from './socket-rules';
import {
  isExempt,
  pass,
  refuse,
  type Caller,
  type Check,
  type Decision,
  type Facts,
  type Verdict,
} from './types';

export interface UnmountCase {
  caller: Caller;
  facts: Facts;
  /** Only the mount with this id may go. */
  mountId?: number;
  /** For a container: its section lets mounts, and so unmounts, reach the host. */
  mayPropagate?: boolean;
}

/** libfuse has one line for every cause, and another for root. */
function notYours({ caller, facts }: UnmountCase, cause: string): Verdict {
  const reason = facts.failure ? errorText(facts.failure.error) : 'Invalid argument';
  const message = isExempt(caller)
    ? `failed to unmount ${facts.path}: ${reason}`
    : `entry for ${facts.path} not found in /etc/mtab`;
  return refuse(message, [cause]);
}

function isMounted(unmount: UnmountCase): Verdict {
  const { failure, mount } = unmount.facts;
  const absent = failure?.step === 'target' && isError(failure.error, 'ENOENT');
  if (absent) return notYours(unmount, 'it is not mounted: the path does not exist');
  const cause = "it is not mounted, or is a link to a mount or inside one; see 'fusegate list'";
  return (
    unreachable(unmount.facts) ?? (mount?.root ? pass('it is mounted') : notYours(unmount, cause))
  );
}

function isFuse(unmount: UnmountCase): Verdict {
  return unmount.facts.mount?.kind === 'other'
    ? notYours(unmount, 'what is mounted there is not FUSE; root can remove it with umount(8)')
    : pass('it is FUSE');
}

function isOwn(unmount: UnmountCase): Verdict {
  const { caller, facts } = unmount;
  if (isExempt(caller)) return pass("root may remove anyone's");
  const owner = facts.mount?.owner ?? -1;
  const who =
    caller.via === 'socket'
      ? 'the mount service removes only your own'
      : 'only they or root can remove it';
  return owner === caller.uid
    ? pass('it is yours')
    : notYours(unmount, `it is another user's mount (uid ${owner}); ${who}`);
}

function isSameMount({ facts, mountId }: UnmountCase): Verdict {
  return mountId === undefined || mountId === facts.mount?.id
    ? pass('it is the mount that was meant')
    : refuse(`the mount on ${facts.path} is not mount ${mountId}`, ['it was replaced, and stays']);
}

function sparesSystemPlaces({ facts: { path } }: UnmountCase): Verdict {
  if (!isSystemPlace(path)) return pass('it is not /, nor in /proc, /sys or /dev');
  return refuse(`unmounting ${path} is forbidden in a container`, [
    'what is mounted on /, or in /proc, /sys or /dev, belongs to the runtime',
  ]);
}

function staysInContainer({ facts, mayPropagate }: UnmountCase): Verdict {
  if (!facts.propagates || mayPropagate) return pass("the host's mounts are safe from it");
  return refuse(`unmounting ${facts.path} would propagate out of the container`, [
    'it is on a volume shared with the host; unmount it there',
  ]);
}

const CONTAINER_RULES = [
  ['system_places', sparesSystemPlaces],
  ['propagation', staysInContainer],
] as const;

const RULES = [
  ['mounted', isMounted],
  ['fuse', isFuse],
  ['mount_id', isSameMount],
  ['owner', isOwn],
] as const;

export function decideUnmount(unmount: UnmountCase): Decision {
  const checks: Check[] = [];
  const [mounted, ...others] = RULES;
  const rules = unmount.caller.container ? [mounted, ...CONTAINER_RULES, ...others] : RULES;
  for (const [rule, judge] of rules) {
    const check = { rule, ...judge(unmount) };
    checks.push(check);
    if (!check.ok) break;
  }
  return { checks, deciding: checks.reduce((_, last) => last) };
}
