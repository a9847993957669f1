/** Who is in which group, as far as the name service will list it. */
import { fromBytes } from '../../../conf/text';
import type { Ids } from '../../../policy/meaning';
import type { Caller } from '../../../policy/types';
import { NAME_PATIENCE_MS } from '../../accounts/names';
import { runBounded } from '../bounded/run';

export interface Member extends Caller {
  name: string;
}

const KEYS_MAX = 2000;

function getent(database: 'passwd' | 'group', keys: readonly string[] = []): string[][] {
  const command = ['getent', database, '--', ...keys.slice(0, KEYS_MAX)];
  const lines = fromBytes(runBounded(command, NAME_PATIENCE_MS)).split('\n');
  return lines.filter(Boolean).map((line) => line.split(':'));
}

/** Many directories list nothing unasked, so `groups` and their members are asked for as well. */
export function usersWithGroups(groups: readonly Ids[]): Member[] {
  const gids = [...new Set(groups.filter(({ from, to }) => from === to).map(({ to }) => `${to}`))];
  const gidsOf = new Map<string, Set<number>>();
  for (const [, , gid, members = ''] of [...getent('group'), ...getent('group', gids)]) {
    for (const name of members.split(',').filter(Boolean)) {
      gidsOf.set(name, (gidsOf.get(name) ?? new Set<number>()).add(Number(gid)));
    }
  }
  const listed = getent('passwd');
  const names = new Set(listed.map(([name]) => name));
  const unlisted = [...gidsOf.keys()].filter((name) => !names.has(name));
  return [...listed, ...(unlisted.length ? getent('passwd', unlisted) : [])].map(
    ([name = '', , uid, gid]) => ({
      name,
      uid: Number(uid),
      gid: Number(gid),
      gids: [...new Set([Number(gid), ...(gidsOf.get(name) ?? [])])],
    }),
  );
}
