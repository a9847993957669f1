/** The decision on a mount. Real calls, `fusegate check` and `fusegate audit` all come here. */
import { lowerLimit } from '../conf/fuse-conf';
import { applyFlag, flagNames, MS, specOf } from '../conf/option-table';
import * as callerRules from './caller-rules';
import * as optionRules from './option-rules';
import * as placeRules from './place-rules';
import type { Settings } from './settings';
import * as socketRules from './socket-rules';
import {
  isExempt,
  pass,
  type Check,
  type Decision,
  type MountCase,
  type Plan,
  type Verdict,
} from './types';

interface Rule {
  /** Stable: it appears in the audit log and in JSON. */
  name: string;
  judge: (mount: MountCase) => Verdict;
  bindsRoot?: true;
  containersOnly?: true;
}

/** In libfuse's order where it has one, so that the same first line comes out. */
const RULES: readonly Rule[] = [
  { name: 'policy_files', judge: callerRules.policyFiles },
  { name: 'mount', judge: callerRules.mountPermission },
  { name: 'nested', judge: placeRules.nested },
  { name: 'path', judge: placeRules.reachable, bindsRoot: true },
  { name: 'system_places', judge: socketRules.systemPlaces, containersOnly: true },
  { name: 'mount_max', judge: callerRules.mountMax },
  { name: 'mount_max_per_user', judge: callerRules.mountMaxPerUser },
  { name: 'mountpoint_type', judge: placeRules.mountpointType, bindsRoot: true },
  { name: 'sticky_directory', judge: placeRules.stickyDirectory },
  { name: 'write_permission', judge: placeRules.writePermission },
  { name: 'filesystem', judge: placeRules.underlyingFilesystem },
  { name: 'mountpoints', judge: placeRules.allowedTrees },
  { name: 'propagation', judge: socketRules.propagation, containersOnly: true },
  { name: 'privileged_options', judge: optionRules.privilegedOptions },
  { name: 'allow_other', judge: optionRules.allowOther },
  { name: 'admit_host', judge: socketRules.admitHost, containersOnly: true },
  { name: 'allow_root', judge: optionRules.allowRoot, bindsRoot: true },
  { name: 'options', judge: optionRules.knownOptions, bindsRoot: true },
  { name: 'nonempty', judge: placeRules.emptiness },
  { name: 'force_options', judge: optionRules.forcedOptions },
  { name: 'audit', judge: callerRules.recordable },
];

/** Which grant to credit for an allowed mount: the rarest first. */
const GRANTS = [
  ...['propagation', 'admit_host', 'allow_other', 'nested', 'filesystem', 'nonempty'],
  ...['mountpoints', 'container', 'without_setuid', 'mount'],
];

const ROOT: Check = { rule: 'root', ...pass('root is exempt from the policy') };

function credit(checks: readonly Check[]): Check {
  const named = (name: string): Check | undefined => checks.find(({ rule }) => rule === name);
  return GRANTS.map(named).find((check) => check?.source) ?? named('mount') ?? ROOT;
}

export function decideMount(mount: MountCase): Decision {
  const checks = isExempt(mount.caller)
    ? [ROOT]
    : socketRules.admission(mount.caller, mount.settings);
  const turnedAway = checks.find(({ ok }) => !ok);
  if (turnedAway) return { checks, deciding: turnedAway };
  for (const { name, judge, bindsRoot, containersOnly } of RULES) {
    if (isExempt(mount.caller) && !bindsRoot) continue;
    if (containersOnly && mount.caller.container === undefined) continue;
    const { ok, message, advice, source } = judge(mount);
    checks.push({ rule: name, ok, message, advice, source });
    if (name === 'path' && !ok) break; // the later rules have no facts to go on
  }
  return { checks, deciding: checks.find(({ ok }) => !ok) ?? credit(checks) };
}

/** With fewer mounts than this, of any type, no limit can have been reached. */
export function countingThreshold(settings: Settings): number {
  const least = lowerLimit(settings.mount_max.value, settings.mount_max_per_user.value);
  return least < 0 ? Number.MAX_SAFE_INTEGER : least;
}

/** A user's daemon could offer setuid programs and devices, so suid and dev are for root's own. */
function mayBeUnsafe({ caller, owner }: Pick<MountCase, 'caller' | 'owner'>): boolean {
  return isExempt(caller) && (owner?.uid ?? caller.uid) === caller.uid;
}

/** What to do, given that decideMount() allows it. */
export function planMount({ caller, options, owner, settings }: MountCase): Plan {
  const root = isExempt(caller);
  const forced = root ? [] : settings.force_options.value;
  const asked = mayBeUnsafe({ caller, owner })
    ? options.flags
    : options.flags | MS.NOSUID | MS.NODEV;
  return {
    flags: forced.map(specOf).reduce(applyFlag, asked),
    allowOther: options.switches.has('allow_other'),
    defaultPermissions:
      options.switches.has('default_permissions') || forced.includes('default_permissions'),
    blkdev: options.switches.has('blkdev'),
    autoUnmount: options.switches.has('auto_unmount'),
    maxRead: options.max_read,
    blksize: options.blksize,
    source: options.fsname ?? options.subtype ?? '/dev/fuse',
    subtype: options.subtype ?? '',
    owner: owner ?? { uid: caller.uid, gid: caller.gid },
    allMax: root ? -1 : settings.mount_max.value,
    ownMax: root ? -1 : settings.mount_max_per_user.value,
  };
}

export function mountWarnings({ caller, options, owner, settings }: MountCase): string[] {
  const dropped = mayBeUnsafe({ caller, owner }) ? [] : [...new Set(options.unsafe)];
  return [...settings.warnings, ...dropped.map((name) => `unsafe option ${name} ignored`)];
}

/** The options that the mount ends up with. */
export function effectiveOptions(plan: Plan): string {
  return [
    ...flagNames(plan.flags),
    ...(plan.defaultPermissions ? ['default_permissions'] : []),
    ...(plan.allowOther ? ['allow_other'] : []),
  ].join(',');
}
