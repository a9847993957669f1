/** Finds the sections that concern a caller. */
import { shortTitle, type Section } from '../../conf/rule-file';
import type { AccountKind } from '../../conf/rule-names';
import { placeOf } from '../../conf/text-file';
import { covers, type Ids, type Missing } from '../../policy/meaning';
import { restricts, type Match } from '../../policy/settings';
import type { Caller } from '../../policy/types';
import { accountIn, lookUp, NAME_PATIENCE_MS } from '../accounts/names';
import { now } from '../system/process';
import type { Task } from '../system/tasks';
import { meaningOf, newPatience, type Patience } from './section-names';

interface Search {
  ids: Record<AccountKind, readonly number[]>;
  /** The account's primary group, if the process has left it. */
  shed?: number | 'unknown';
  patience: Patience;
  warnings: string[];
}

function restrictsGroup(section: Section): boolean {
  return (section.kind === 'group' || /[%@]/.test(section.name)) && restricts(section);
}

/** `sg` and `newgrp` let a user leave their primary group, which must not lift its restrictions. */
function* shedGroup({ uid, gids }: Caller): Task<Search['shed']> {
  const answer = yield* lookUp('user', uid, NAME_PATIENCE_MS);
  if (typeof answer === 'string') return answer === 'absent' ? undefined : 'unknown';
  return gids.includes(answer.gid) ? undefined : answer.gid;
}

function matchesIn(section: Section, ids: Ids, search: Search): Match[] {
  const { kind, from, to } = ids;
  return search.ids[kind]
    .filter((id) => covers(ids, id))
    .map((id) => ({
      section,
      kind,
      id,
      byRange: from !== to,
      shed: kind === 'group' && id === search.shed,
    }));
}

/**
 * For a name that gave no id, goes the other way: from the caller's ids to their names. If each
 * has one and none is like it, the name is not the caller's. Otherwise it may be.
 */
function* byOwnNames({ kind, name, why }: Missing, search: Search): Task<number | 'maybe' | 'no'> {
  const deadline = now() + NAME_PATIENCE_MS;
  let doubt = kind === 'group' && why !== 'absent';
  for (const id of search.ids[kind]) {
    const own = accountIn(yield* lookUp(kind, id, deadline - now()))?.name;
    if (own === name) return id;
    doubt ||= own === undefined || own.toLowerCase() === name.toLowerCase();
  }
  return doubt ? 'maybe' : 'no';
}

function warn(search: Search, section: Section, what: string, applies: boolean): void {
  const effect = applies ? 'it may mean you, so its restrictions hold' : 'it is not applied to you';
  search.warnings.push(`${placeOf(section.source)}: cannot look up ${what}; ${effect}`);
}

function* matchName(
  section: Section,
  kind: AccountKind,
  written: string,
  search: Search,
): Task<Match[]> {
  const { found, missing } = yield* meaningOf(kind, written, search.patience);
  const matches = found.flatMap((ids) => matchesIn(section, ids, search));
  if (!missing.length && (matches.length || search.shed !== 'unknown')) return matches;
  let doubt = matches.length > 0;
  for (const name of missing) {
    const id = yield* byOwnNames(name, search);
    if (typeof id === 'number' && !found.length) {
      return matchesIn(section, { kind: name.kind, from: id, to: id }, search);
    }
    doubt ||= id !== 'no';
  }
  if (!restricts(section)) return [];
  const title = shortTitle(section);
  if (!doubt && search.shed === 'unknown' && found.some((ids) => ids.kind === 'group')) {
    warn(search, section, `your primary group, for ${title}`, true);
    return [{ section }];
  }
  if (doubt || missing.some(({ why }) => why !== 'not asked')) {
    const item = found.length ? missing.at(-1)?.name : section.names.length > 1 && written;
    warn(search, section, item ? `'${item}' in ${title}` : title, doubt);
  }
  return doubt ? [{ section }] : [];
}

export function* matchSections(
  sections: readonly Section[],
  caller: Caller,
  warnings: string[],
): Task<Match[]> {
  const shed = sections.some(restrictsGroup) ? yield* shedGroup(caller) : undefined;
  const gids = typeof shed === 'number' ? [...caller.gids, shed] : caller.gids;
  const ids = { user: [caller.uid], group: gids };
  const search: Search = { ids, shed, patience: newPatience(), warnings };
  const matches: Match[][] = [];
  for (const section of sections) {
    const { kind, names } = section;
    if (kind === 'default') matches.push([{ section }]);
    else for (const name of names) matches.push(yield* matchName(section, kind, name, search));
  }
  return matches.flat();
}
