/** Findings on what the rules let the mount service do. */
import { placeOf, type Source } from '../conf/text-file';
import { containerNames, sectionOf } from './container-settings';
import { warning, type Finding } from './finding';
import { defaultSettings, type Policy } from './settings';

function risksOf(policy: Policy, name: string): Finding[] {
  const { propagation, admit_host, allow_other, mount_max, mount_max_per_user, force_options } =
    sectionOf(policy, name)?.entries ?? {};
  const findings: Finding[] = [];
  const add = (id: string, source: Source, message: string, cure: string): void => {
    findings.push(warning(id, placeOf(source), message, cure));
  };
  if (propagation?.value === 'allow') {
    const message = `the container ${name} can put mounts on the host, which outlive it`;
    add(
      'container-propagation',
      propagation.source,
      message,
      'remove it, unless the host or another container must see them',
    );
  }
  if (admit_host?.value === 'allow' && allow_other?.value !== 'deny') {
    const unchecked = force_options?.value.includes('default_permissions')
      ? ''
      : ', with no check of file permissions';
    const message = `the host's processes can enter the filesystems of the container ${name}${unchecked}, and be held up there`;
    add(
      'container-admits-host',
      admit_host.source,
      message,
      'give the container a user namespace, and remove it',
    );
  }
  if (mount_max && mount_max.value < 0) {
    const who =
      (mount_max_per_user?.value ?? -1) < 0 ? 'the container' : 'with its many uids, the container';
    add(
      'container-no-limit',
      mount_max.source,
      `${who} ${name} can mount without limit`,
      'set mount_max to a number',
    );
  }
  return findings;
}

export function containerFindings(policy: Policy): Finding[] {
  return containerNames(policy).flatMap((name) => risksOf(policy, name));
}

/** Only for a host that keeps the setuid bit. Without it, this is how users mount at all. */
export function serviceForEveryone(policy: Policy): Finding[] {
  const { value, sources } = defaultSettings(policy).without_setuid;
  const message = 'no_new_privs no longer keeps any service or sandbox on this host from mounting';
  const cure = 'grant it in a [user NAME] or [group NAME] section';
  return value === 'allow'
    ? sources.map((source) => warning('without-setuid-everyone', placeOf(source), message, cure))
    : [];
}
