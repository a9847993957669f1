/** Which of the processes that hold /dev/fuse serves a mount, and what it was asked. */
import {
  changedOptions,
  isDescriptorPath,
  recipeInArguments,
  recipeInEnvironment,
  sameFilesystem,
  type Recipe,
} from '../../conf/mount-recipe';
import { isFuseType, ownerOf, type MountEntry } from '../../conf/mountinfo';
import { plainPath } from '../../conf/plain-path';

export interface Daemon {
  argv: string[];
  variables: string[];
  /** In clock ticks since boot. */
  started: number;
}

/** The variable is inherited, so one that names another place may be meant for another mount. */
function recipeOf(
  { argv, variables }: Daemon,
  mount: MountEntry,
  like: Recipe,
): Recipe | undefined {
  const noted = recipeInEnvironment(variables);
  return noted?.target === mount.mountpoint ? noted : (recipeInArguments(argv, like) ?? noted);
}

function agreed(recipes: readonly (Recipe | undefined)[]): Recipe | undefined {
  const [first] = recipes;
  const agrees = (other: Recipe | undefined): boolean =>
    first !== undefined &&
    other !== undefined &&
    sameFilesystem(first, other) &&
    !changedOptions(first, other).length;
  return recipes.every(agrees) ? first : undefined;
}

/** For processes that the kernel names as holders of this mount's connection. */
export function recipeOfServers(
  servers: readonly Daemon[],
  mount: MountEntry,
  like: Recipe,
): Recipe | undefined {
  return agreed(servers.map((server) => recipeOf(server, mount, like)).filter(Boolean));
}

function mayServe({ argv, variables }: Daemon, { mountpoint, source }: MountEntry): boolean {
  const noted = recipeInEnvironment(variables);
  if (noted) return noted.target === mountpoint;
  // A daemon leaves its first directory. PWD still names it, unless sudo has removed that.
  const directory = variables.find((text) => text.startsWith('PWD='))?.slice('PWD='.length);
  const leadsThere = (word: string): boolean =>
    directory === undefined && !word.startsWith('/')
      ? mountpoint.endsWith(plainPath(word, '/'))
      : plainPath(word, directory ?? '/') === mountpoint;
  return argv
    .slice(1)
    .some((word) => (isDescriptorPath(word) ? argv.includes(source) : leadsThere(word)));
}

/**
 * Before Linux 6.16, only the place that a daemon names ties it to a mount, and one that was
 * detached from there may still run. So the owner's daemons that name the place must agree, each
 * mount there must have one, and no younger daemon may be without a place. If none names it, as when
 * an initramfs has moved the mount, it is served by one of those that have no place.
 */
export function recipeByPlace(
  daemons: readonly Daemon[],
  mount: MountEntry,
  like: Recipe,
  mounts: readonly MountEntry[],
): Recipe | undefined {
  const { uid } = ownerOf(mount);
  const owned = mounts.filter((other) => isFuseType(other.type) && ownerOf(other).uid === uid);
  const named = daemons.filter((daemon) => mayServe(daemon, mount));
  const placeless = daemons.filter((daemon) => !owned.some((other) => mayServe(daemon, other)));
  const candidates = named.length ? named : placeless;
  const stacked = owned.filter(({ mountpoint }) => mountpoint === mount.mountpoint);
  const hasReplacedThem = ({ started, variables }: Daemon): boolean =>
    !recipeInEnvironment(variables) && named.every((daemon) => daemon.started <= started);
  if (candidates.length < stacked.length || (named.length && placeless.some(hasReplacedThem)))
    return undefined;
  return agreed(candidates.map((daemon) => recipeOf(daemon, mount, like)));
}
