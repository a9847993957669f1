/** The rules for callers of the mount service: who is served at all, and what no container may do. */
import { placeOf } from '../conf/text-file';
import { policyFiles } from './caller-rules';
import type { Settings } from './settings';
import { isWithin } from './trees';
import { pass, refuse, type Caller, type Check, type MountCase, type Verdict } from './types';

export type Barrier = 'user_namespace' | 'mount_namespace' | 'host_namespace' | 'flatpak';

const BARRIERS: Record<Barrier, [message: string, advice: string]> = {
  user_namespace: [
    "the host's socket of the mount service serves no caller in another user namespace",
    "a container needs a socket of its own; see 'fusegate expose' on the host",
  ],
  mount_namespace: [
    'the mount service serves no caller in a mount namespace that root did not make, or that another user namespace owns',
    'paths and ids prove nothing there; call from the user namespace that owns your mounts',
  ],
  host_namespace: [
    "a container's socket serves no caller in the host's own mount namespace",
    "call from inside the container; 'fusegate expose' gives its flags",
  ],
  flatpak: [
    'the mount service serves no Flatpak',
    'its portals rely on it being unable to change its mounts; mount from outside it',
  ],
};

/** No rule file can lift these. */
export function barred(barrier: Barrier): Check {
  const [message, advice] = BARRIERS[barrier];
  return { rule: barrier, ...refuse(message, [advice]) };
}

function withoutSetuid({ without_setuid: { value, sources } }: Settings): Verdict {
  const [source] = sources;
  if (value === 'allow') return pass('you may use the mount service', source);
  const advice = source
    ? `${placeOf(source)} says 'without_setuid = deny'; ask an administrator`
    : "this call cannot use setuid; an administrator can set 'without_setuid = allow' for you, see fusegate-rules(5)";
  return refuse('you are not allowed to use the mount service', [advice], source);
}

function knownContainer(name: string, { container }: Settings): Verdict {
  if (container) return pass(`[container ${name}] is the whole policy`, container.source);
  return refuse(`the host has no rules for the container ${name}`, [
    `an administrator of the host must add [container ${name}]; see fusegate-rules(5)`,
  ]);
}

/**
 * Whether the service deals with this caller at all, be it to mount or to unmount. It takes no
 * facts, so that no path is walked for a caller who is turned away.
 */
export function admission(caller: Caller, settings: Settings): Check[] {
  if (caller.via !== 'socket') return [];
  const own: Check =
    caller.container === undefined
      ? { rule: 'without_setuid', ...withoutSetuid(settings) }
      : { rule: 'container', ...knownContainer(caller.container, settings) };
  // A broken line may be the one that denies this user, or the heading of this container.
  const inDoubt = settings.problems.length > 0 && !settings.container;
  return inDoubt ? [{ rule: 'policy_files', ...policyFiles({ caller, settings }) }] : [own];
}

const SYSTEM_TREES = ['/proc', '/sys', '/dev'];

export function isSystemPlace(path: string): boolean {
  return path === '/' || SYSTEM_TREES.some((tree) => isWithin(path, tree));
}

export function systemPlaces({ facts: { path } }: MountCase): Verdict {
  if (!isSystemPlace(path)) {
    return pass('it is not /, nor in /proc, /sys or /dev');
  }
  return refuse(`mounting on ${path} is forbidden in a container`, [
    'no rule can allow /, or anything in /proc, /sys or /dev; choose another mountpoint',
  ]);
}

export function propagation({ caller, facts, settings }: MountCase): Verdict {
  const { value, sources = [] } = settings.container?.propagation ?? {};
  if (!facts.propagates) return pass('the mount stays in the container');
  if (value === 'allow') return pass('the mount may show on the host', sources[0]);
  return refuse(
    `a mount on ${facts.path} would propagate out of the container`,
    [
      'it is on a volume shared with the host, where the mount would outlive the container',
      `make the volume private or a slave, or set 'propagation = allow' in the host's [container ${caller.container ?? ''}]`,
    ],
    sources[0],
  );
}

export function admitHost({ caller, options, settings }: MountCase): Verdict {
  const { value, sources = [] } = settings.container?.admit_host ?? {};
  if (!options.switches.has('allow_other')) return pass('allow_other is not asked for');
  if (caller.mapped) return pass('its user namespace shuts the host out');
  if (value === 'allow') return pass("the host's processes may enter", sources[0]);
  return refuse(
    "option allow_other would admit the host's processes",
    [
      `give the container a user namespace, or set 'admit_host = allow' in the host's [container ${caller.container ?? ''}]`,
    ],
    sources[0],
  );
}
