/** The audit of the rules for the mount service, against this host's users and helper. */
import { placeOf } from '../../../conf/text-file';
import { sectionOf } from '../../../policy/container-settings';
import { error, warning, type Finding } from '../../../policy/finding';
import { containerFindings, serviceForEveryone } from '../../../policy/service-findings';
import { HELPER } from '../../installation/paths';
import { lacksSetuidBit } from '../../installation/privilege';
import { containerUsers } from '../../rules/container-users';
import { orElse } from '../../system/files';
import { runTask } from '../../system/tasks';
import { settingsOf, type ReadPolicy } from '../policy/policy-source';
import { callerWith } from '../users/users';

function userFindings(policy: ReadPolicy, name: string, uid: number | undefined): Finding[] {
  const user = sectionOf(policy, name)?.entries.user;
  if (!user) return [];
  const place = placeOf(user.source);
  if (uid === undefined) {
    const message = `there is no user '${user.value}', so only root can reach the socket of ${name}`;
    return [error('container-user-unknown', place, message, 'correct the name, or give a uid')];
  }
  const own = orElse(() => settingsOf(policy, callerWith(uid)).mount, undefined);
  if (own?.value !== 'deny') return [];
  const message = `${user.value} may not mount on the host, and yet can in any container that they start with this socket`;
  return [warning('container-user-denied', place, message, 'remove it, unless that is meant')];
}

export function serviceFindings(policy: ReadPolicy): Finding[] {
  return [
    ...containerFindings(policy),
    ...[...runTask(containerUsers(policy))].flatMap(([name, uid]) =>
      userFindings(policy, name, uid),
    ),
    ...(lacksSetuidBit(HELPER) ? [] : serviceForEveryone(policy)),
  ];
}
