/** The user that a command is about. */
import { spawnSync } from 'node:child_process';
import type { Caller } from '../../../policy/types';
import { findAccount, NAME_PATIENCE_MS, numericId } from '../../accounts/names';
import { SYSTEM_PATH } from '../../installation/paths';

/** Stands for a user whom no rule names. */
export const SOMEONE = 0x7ffffffe;

export function myUid(): number {
  return process.getuid?.() ?? 0;
}

export function uidNamed(text: string): number {
  const uid = numericId(text) ?? findAccount('user', text)?.id;
  if (uid === undefined) throw new Error(`there is no user '${text}'; give a name or a uid`);
  return uid;
}

const names = new Map<number, string | undefined>();

export function nameOf(uid: number): string | undefined {
  if (!names.has(uid)) names.set(uid, findAccount('user', uid)?.name);
  return names.get(uid);
}

export function userText(uid: number): string {
  return nameOf(uid) ?? `${uid}`;
}

/** A container's uid is not looked up, since it is not the host's user of that number. */
export function callerText({ uid, container }: Pick<Caller, 'uid' | 'container'>): string {
  return container === undefined ? userText(uid) : `${container}:${uid < 0 ? '*' : uid}`;
}

/** Ourselves with the groups that we have now; anyone else with those that a login would give. */
export function callerWith(uid: number, fallbackGid = uid): Caller {
  if (uid === myUid()) {
    const gid = process.getgid?.() ?? 0;
    return { uid, gid, gids: [...new Set([gid, ...(process.getgroups?.() ?? [])])] };
  }
  const account = findAccount('user', uid);
  if (!account) return { uid, gid: fallbackGid, gids: [fallbackGid] };
  const { status, stdout } = spawnSync('id', ['-G', '--', account.name], {
    encoding: 'utf8',
    env: { PATH: SYSTEM_PATH },
    timeout: NAME_PATIENCE_MS,
  });
  if (status !== 0)
    throw new Error(`cannot look up the groups of ${account.name}; check 'id' for them`);
  return { uid, gid: account.gid, gids: stdout.trim().split(' ').map(Number) };
}

export function callerNamed(user: string | undefined): Caller {
  return callerWith(user === undefined ? myUid() : uidNamed(user));
}

export function demandSelfOrRoot(uid: number): void {
  if (myUid() !== 0 && uid !== myUid()) {
    throw new Error('only root can do this for another user; leave out --user, or use sudo');
  }
}
