/** The audit of the policy files. */
import { error, warning, type Finding } from '../../../policy/finding';
import { libfuseFindings, policyFindings } from '../../../policy/policy-findings';
import type { Policy } from '../../../policy/settings';
import { namesIn, orElse, statsOf } from '../../system/files';
import { CONF_FILE } from '../../installation/paths';
import { readLimited, type PolicyPaths } from '../../rules/policy-files';
import { onlyRootWrites } from '../../installation/trust';
import { serviceFindings } from '../containers/findings';
import { meaningsOf, policyFor, type ReadPolicy } from '../policy/policy-source';
import { myUid, SOMEONE } from '../users/users';
import { reachFindings } from './reach';

function writableConf(file: string): Finding[] {
  const stats = file === CONF_FILE ? statsOf(file) : undefined;
  if (!stats || onlyRootWrites(stats)) return [];
  const cure = `run: chown root ${file} && chmod go-w ${file}`;
  return [error('conf-writable', file, 'others than root can write to it', cure)];
}

function ignoredFiles(folder: string): Finding[] {
  return namesIn(folder)
    .filter((name) => !/\.conf$|^\.|^README|~$|\.(dpkg-\w+|rpm\w+|bak|disabled)$/.test(name))
    .map((name) =>
      warning(
        'rule-file-ignored',
        `${folder}/${name}`,
        'this file is not read',
        "end its name with '.conf', or remove it",
      ),
    );
}

/** A file that only a group may read is meant for that group, and is judged as they read it. */
function asItsReadersSee(policy: ReadPolicy): Policy {
  const stats = policy.confByCaller ? statsOf(CONF_FILE) : undefined;
  if (!stats || !(stats.mode & 0o040) || stats.gid === 0) return policy;
  const member = { uid: SOMEONE, gid: stats.gid, gids: [stats.gid] };
  return myUid() !== 0 && !policy.unreadable ? policy : policyFor(policy, member);
}

export function auditPolicy(read: ReadPolicy, paths: PolicyPaths): Finding[] {
  const policy = asItsReadersSee(read);
  const meanings = meaningsOf(policy);
  // Where a group alone can read the grant, it is not everyone's.
  const applies = ({ id, place }: Finding): boolean =>
    !(read.confByCaller && id === 'allow-other-everyone' && place.startsWith(`${CONF_FILE}:`));
  return [
    ...policyFindings(policy, meanings).filter(applies),
    ...reachFindings(policy, meanings),
    ...serviceFindings(policy),
    ...orElse(() => libfuseFindings(readLimited(paths.conf).bytes, paths.conf), []),
    ...writableConf(paths.conf),
    ...ignoredFiles(paths.rules),
  ];
}
