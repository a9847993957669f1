/** Finds the one user of the host who may reach each container's socket. */
import { containerNames, sectionOf } from '../../policy/container-settings';
import type { Policy } from '../../policy/settings';
import { accountIn, lookUp, NAME_PATIENCE_MS, numericId } from '../accounts/names';
import { now } from '../system/process';
import type { Task } from '../system/tasks';

/** By the container's name. Undefined where no user is named, or the name gives no uid. */
export function* containerUsers(policy: Policy): Task<Map<string, number | undefined>> {
  const users = new Map<string, number | undefined>();
  const deadline = now() + NAME_PATIENCE_MS;
  for (const name of containerNames(policy)) {
    const user = sectionOf(policy, name)?.entries.user?.value;
    // A name that hangs must leave those after it a moment of their own.
    const limitMs = Math.max(deadline - now(), 100);
    users.set(
      name,
      user === undefined
        ? undefined
        : (numericId(user) ?? accountIn(yield* lookUp('user', user, limitMs))?.id),
    );
  }
  return users;
}
