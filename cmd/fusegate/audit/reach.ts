/** Do the rules reach, on this host, the users and the places that they name? `doctor` asks too. */
import { placeOf, type Source } from '../../../conf/text-file';
import type { Finding } from '../../../policy/finding';
import { covers, type Meanings } from '../../../policy/meaning';
import { nameFindings } from '../../../policy/name-findings';
import type { Policy } from '../../../policy/settings';
import { disjointFinding, disjointRules, treeFindings } from '../../../policy/tree-findings';
import { findAccount } from '../../accounts/names';
import { settingsOf } from '../policy/policy-source';
import { usersWithGroups } from '../users/members';
import { isSurelyAbsent } from '../users/user-paths';

function strandedMembers({ sections, conf }: Policy, meanings: Meanings): Finding[] {
  const groups = [...meanings]
    .filter(([{ entries }]) => entries.mountpoints)
    .map(([, list]) => list.flatMap(({ found }) => found).filter(({ kind }) => kind === 'group'))
    .filter(({ length }) => length);
  if (groups.length < 2) return [];
  const stranded = new Map<string, { sources: Source[]; users: string[] }>();
  for (const member of usersWithGroups(groups.flat())) {
    const theirs = groups.filter((list) =>
      list.some((ids) => member.gids.some((gid) => covers(ids, gid))),
    );
    if (theirs.length < 2) continue;
    const sources = disjointRules(
      settingsOf({ conf, sections, containers: [], problems: [] }, member),
    );
    if (!sources.length) continue;
    const key = sources.map(placeOf).sort().join();
    const entry = stranded.get(key) ?? { sources, users: [] };
    entry.users.push(member.name);
    stranded.set(key, entry);
  }
  return [...stranded.values()].map(({ sources, users }) => disjointFinding(sources, users));
}

export function reachFindings(policy: Policy, meanings: Meanings): Finding[] {
  return [
    ...nameFindings(meanings, (kind, name) => findAccount(kind, name) !== undefined),
    ...treeFindings(policy, isSurelyAbsent),
    ...strandedMembers(policy, meanings),
  ];
}
