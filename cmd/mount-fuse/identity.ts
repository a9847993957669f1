/** Whom the filesystem runs as, and with what environment. */
import { errorText } from '../../conf/errno';
import { findAccount, numericId, type Account } from '../accounts/names';
import { native } from '../system/native';
import { ownId } from '../system/process';
import { SYSTEM_PATH } from '../installation/paths';
import { Failure } from './failure';

const NOGROUP = 65534;

export type User = Account & { listed: boolean };

export function userNamed(text: string): User {
  const id = numericId(text);
  const account =
    findAccount('user', text) ?? (id === undefined ? undefined : findAccount('user', id));
  if (account) return { ...account, listed: true };
  if (id !== undefined) return { name: text, id, gid: NOGROUP, home: '/', listed: false };
  throw new Failure('usage', `setuid=${text}: there is no such user; give a name or a number`);
}

export function valueOf(variables: readonly string[], name: string): string | undefined {
  return variables.find((variable) => variable.startsWith(`${name}=`))?.slice(name.length + 1);
}

export function environmentFor(inherited: readonly string[], user: User | undefined): string[] {
  const set: Record<string, string> = user
    ? { HOME: user.home, USER: user.name, LOGNAME: user.name }
    : {};
  if (!valueOf(inherited, 'PATH')) set.PATH = SYSTEM_PATH;
  if (!user && !valueOf(inherited, 'HOME')) {
    set.HOME = findAccount('user', ownId('user'))?.home ?? '/';
  }
  return [
    ...inherited.filter((variable) => !Object.hasOwn(set, variable.split('=', 1)[0] ?? '')),
    ...Object.entries(set).map(([name, value]) => `${name}=${value}`),
  ];
}

export function becomeUser(user: User): void {
  if (user.id === ownId('user') && user.id !== 0) return;
  const error = -native().becomeUser(user.listed ? user.name : '', user.id, user.gid);
  if (error) {
    const need = 'setuid= needs CAP_SETUID and CAP_SETGID, and ids that this namespace has';
    throw new Failure('system', `cannot become ${user.name}: ${errorText(error)}; ${need}`);
  }
}

/** The lock comes before the change of user, which needs the capabilities that go after it. */
export function dropPrivileges(user: User | undefined): void {
  const must = (result: number): void => {
    if (result < 0) {
      const need = 'drop_privileges needs CAP_SYS_ADMIN and CAP_SETPCAP';
      throw new Failure('system', `cannot drop privileges: ${errorText(-result)}; ${need}`);
    }
  };
  must(native().lockPrivileges(0));
  if (user) becomeUser(user);
  must(native().lockPrivileges(1));
}
