/** A request in the form that is compared with a live mount. */
import {
  hasWord,
  lastOption,
  programOptions,
  type Filesystem,
  type MountRequest,
} from '../../conf/mount-args';
import { comesFromTable } from '../../conf/mount-recipe';
import type { Wanted } from '../../policy/mount-fuse/types';
import { ownId } from '../system/process';
import { userNamed, type User } from './identity';
import { sourceIdOf } from './source-id';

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
  const passed = programOptions(options, false);
  return {
    recipe: {
      ...filesystem,
      // The table's source is whatever text the mount's owner chose.
      sourceId: comesFromTable(passed) ? undefined : sourceIdOf(filesystem.source, target),
      target,
      options: passed,
      dropsPrivileges: hasWord(options, 'drop_privileges'),
    },
    uid: user?.id ?? ownId('user'),
    gid: user?.gid ?? ownId('group'),
    openToUsers: hasWord(options, 'user', 'users', 'owner', 'group'),
  };
}
