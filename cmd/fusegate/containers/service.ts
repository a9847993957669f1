/** The mount service, as seen from outside. */
import { likelySpelling } from '../../../conf/spelling';
import { placeOf } from '../../../conf/text-file';
import { containerNames } from '../../../policy/container-settings';
import type { Policy } from '../../../policy/settings';
import { numericId } from '../../accounts/names';
import { CONTAINERS_DIR, CURRENT_DIR, HELPER, SERVICE_SOCKET } from '../../installation/paths';
import { statsOf } from '../../system/files';
import { runBounded } from '../bounded/run';

export const CLIENT = `${CURRENT_DIR}/client`;
export const START_SERVICE =
  "as root, run 'systemctl enable --now fusegate-mountd', or 'fusegate mountd' without systemd";

const PATIENCE_MS = 10000;

/** A socket's file outlasts a service that was killed, so this makes a call. */
export function serviceAnswers(): boolean {
  if (!statsOf(SERVICE_SOCKET)) return false;
  return runBounded([CLIENT, '--version'], PATIENCE_MS).includes('version');
}

/** A container that shares the host's /usr has our commands, and the client in the helper's place. */
export function isInContainer(): boolean {
  return statsOf(HELPER)?.isSameFileAs(statsOf(CLIENT)) ?? false;
}

/** The directory that a container is given. It outlasts the socket in it. */
export function socketFolderOf(name: string): string {
  return `${CONTAINERS_DIR}/${name}/inside`;
}

export function demandContainer(policy: Policy, name: string): void {
  const names = containerNames(policy);
  if (names.includes(name)) return;
  const [problem] = policy.problems;
  if (problem) throw new Error(`${placeOf(problem)}: ${problem.message}; ${problem.cure}`);
  const likely = likelySpelling(name, names);
  const cure = likely ? `did you mean '${likely}'?` : "add it with 'sudo fusegate edit containers'";
  throw new Error(`no rule file has a section [container ${name}]; ${cure}`);
}

/** What --user means beside --container. */
export function uidInside(user: string): number {
  const uid = numericId(user);
  if (uid !== undefined) return uid;
  throw new Error(
    `the host has no names for a container's users; give a uid in place of '${user}'`,
  );
}
