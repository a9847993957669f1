/** The check that the host's AppArmor profile for fusermount3, if it has one, lets ours work. */
import { namesIn, statsOf, textOf } from '../../system/files';
import { REINSTALL, type Trouble } from './trouble';

const PROFILES = '/etc/apparmor.d';

/** The file that a profile leaves to the administrator, where installing adds our rules. */
function localFileOf(profile: string): string | undefined {
  const text = textOf(`${PROFILES}/${profile}`) ?? '';
  const included = /^[ \t]*#?include.*<(local\/[^>]*)>/m.exec(text)?.[1];
  return included && `${PROFILES}/${included}`;
}

/** By the installer, or by hand in the profile itself. */
function isExtended(profile: string): boolean {
  const files = [`${PROFILES}/${profile}`, localFileOf(profile) ?? `${PROFILES}/local/${profile}`];
  return files.some((file) => textOf(file)?.includes('fusegate'));
}

export function appArmor(): Trouble | undefined {
  const loaded = /^\S*fusermount3? \(enforce\)/m.test(
    textOf('/sys/kernel/security/apparmor/profiles') ?? '',
  );
  const profiles = namesIn(PROFILES).filter(
    (name) => /(^|bin\.)fusermount3$/.test(name) && !statsOf(`${PROFILES}/disable/${name}`),
  );
  // A profile may be loaded from elsewhere.
  if (loaded && !profiles.length) profiles.push('fusermount3');
  const lacking = profiles.find((profile) => !isExtended(profile));
  if (!lacking) return undefined;
  const enabled = loaded || textOf('/sys/module/apparmor/parameters/enabled')?.startsWith('Y');
  const cure = localFileOf(lacking)
    ? `${REINSTALL}, which extends it`
    : `add fusegate's rules to ${PROFILES}/${lacking}`;
  return {
    status: enabled ? 'failed' : 'warning',
    message: "an AppArmor profile written for libfuse's fusermount3 applies to ours",
    cure: `${cure}; see APPARMOR in fusegate(8)`,
  };
}
