/** A request in the form that is compared with a live mount. */
import {
  hasWord,
  lastOption,
  programOptions,
  type Filesystem,
  type MountRequest,
} from '../../conf/mount-args';
import type { Wanted } from '../../policy/mount-fuse/types';
import { ownId } from '../system/process';
import { userNamed, type User } from './identity';

export function requestedUser({ options }: MountRequest): User | undefined {
  const name = lastOption(options, 'setuid')?.value;
  return name === undefined ? undefined : userNamed(name);
}

/** `target` is the request's, with its links resolved. */
export function wantedBy(
  { options }: MountRequest,
  filesystem: Filesystem,
  target: string,
  user: User | undefined,
): Wanted {
  return {
    recipe: {
      ...filesystem,
      target,
      options: programOptions(options, false),
      dropsPrivileges: hasWord(options, 'drop_privileges'),
    },
    uid: user?.id ?? ownId('user'),
    gid: user?.gid ?? ownId('group'),
    openToUsers: hasWord(options, 'user', 'users', 'owner', 'group'),
  };
}
