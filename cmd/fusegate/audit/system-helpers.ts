/** The helpers at the system's own paths: whose they are, and who may run them. */
import { error, warning, type Finding } from '../../../policy/finding';
import { CURRENT_DIR, HELPER, RULES_DIR } from '../../installation/paths';
import { isRuleFileName } from '../../rules/policy-files';
import { ACCESS } from '../../system/calls';
import type { Stats } from '../../system/descriptors';
import { namesIn, realPathOf, statsOf } from '../../system/files';
import { basics } from '../../system/native';
import { isOurs } from '../../system/programs';

const OLD_HELPER = HELPER.slice(0, -1);
export const HELPERS = [HELPER, OLD_HELPER];

/** A helper that is restricted to a group cannot be read by others, who must take it on trust. */
export function seemsOurs(file: string): boolean {
  const readable = basics().access(file, ACCESS.read) === 0;
  return readable ? isOurs(file) : Boolean(statsOf(file) && statsOf(CURRENT_DIR));
}

export function isInstalled(): boolean {
  return seemsOurs(HELPER);
}

export function isReplacedByInstalling(file: string): boolean {
  return HELPERS.map(realPathOf).includes(file);
}

export function notInstalled(): Finding {
  const present = HELPERS.find(statsOf);
  const state = present ? "this host has libfuse's helpers" : 'this host has no fusermount3';
  const count = namesIn(RULES_DIR).filter(isRuleFileName).length;
  const rules = count
    ? `the rules in ${RULES_DIR} would start to hold`
    : 'no one is restricted until you write rules';
  return warning(
    'not-installed',
    present ?? HELPER,
    `fusegate is not installed: ${state}, so no rule is enforced and no mount is recorded`,
    `install the package, or run 'sudo fusegate install'. That puts fusegate's own fusermount3, fusermount and mount.fuse in place and starts the log. /etc/fuse.conf, fstab and live mounts stay as they are, and ${rules}`,
  );
}

function accessOf({ uid, gid, mode }: Stats): string {
  return `owner ${uid}:${gid} and mode ${(mode & 0o7777).toString(8)}`;
}

/** Either name mounts, so a restriction on one of them alone keeps no one out. */
export function unequalHelpers(): Finding[] {
  const [current, old] = HELPERS.map(statsOf);
  if (!current || !old || accessOf(current) === accessOf(old)) return [];
  return [
    error(
      'helper-modes-differ',
      OLD_HELPER,
      `it has ${accessOf(old)}, but ${HELPER} has ${accessOf(current)}; whoever may run either can mount`,
      `give ${HELPER} the mode that you want, then run: ln -sf fusermount3 ${OLD_HELPER}`,
    ),
  ];
}
