/** Root can read what a real call cannot, and would come to another decision. So it steps down. */
import type { Caller } from '../../../policy/types';
import { ACCOUNT_FILE } from '../../installation/paths';
import { textOf } from '../../system/files';
import { myUid } from './users';

export function accountIds(): { uid: number; gid: number } | undefined {
  const [uid, gid] = (textOf(ACCOUNT_FILE) ?? '').split(' ').map(Number);
  return uid && gid ? { uid, gid } : undefined;
}

/** Anyone but root stays who they are. */
export function asUser<Result>({ uid, gid, gids }: Caller, action: () => Result): Result {
  if (myUid() !== 0) return action();
  const [ownGid, ownGroups] = [process.getegid?.() ?? 0, process.getgroups?.() ?? []];
  try {
    process.setgroups?.(gids);
  } catch {
    return action(); // root of a user namespace, where the real call stays root too
  }
  try {
    process.setegid?.(gid);
    process.seteuid?.(uid);
    return action();
  } finally {
    process.seteuid?.(0);
    process.setegid?.(ownGid);
    process.setgroups?.(ownGroups);
  }
}

export function asAccount<Result>(action: () => Result): Result {
  const account = accountIds();
  return account ? asUser({ ...account, gids: [] }, action) : action();
}

/** Could the account read a file with this mode and group? */
export function accountCanRead({ mode, gid }: { mode: number; gid: number }): boolean {
  return Boolean(mode & (gid === accountIds()?.gid ? 0o040 : 0o004));
}
