/** Finds the sections that concern a caller, and so the settings in force for them. */
import { sectionTitle, type Section } from '../../conf/rule-file';
import { placeOf } from '../../conf/text-file';
import {
  mergeSettings,
  restricts,
  type Match,
  type Policy,
  type Settings,
} from '../../policy/settings';
import { componentsOf, expandTree, needsAccount, type Subject } from '../../policy/trees';
import type { Caller } from '../../policy/types';
import { accountIn, lookUp, NAME_PATIENCE_MS, numericId, refreshNames } from '../accounts/names';
import { now } from '../system/process';
import type { Task } from '../system/tasks';
import { followTrustedLinks } from './trusted-links';

/**
 * How long all the sections' names together may take. Users' are mostly other people's, and the
 * caller's own name settles them. A group can have names that its gid does not lead back to.
 */
const PATIENCE_MS = { user: 100, group: NAME_PATIENCE_MS };
const WARNINGS_MAX = 10;

/**
 * For a name that gave no id, goes the other way: from the caller's ids to their names. If each
 * has one and none is like it, the section is not about the caller. Otherwise it may be.
 */
function* matchByOwnNames(
  section: Section,
  kind: 'user' | 'group',
  ids: readonly number[],
): Task<Match | undefined> {
  const deadline = now() + NAME_PATIENCE_MS;
  let doubt = false;
  for (const id of ids) {
    const name = accountIn(yield* lookUp(kind, id, deadline - now()))?.name;
    if (name === section.name) return { section, id };
    doubt ||= name === undefined || name.toLowerCase() === section.name.toLowerCase();
  }
  return doubt ? { section } : undefined;
}

function* matchSections(policy: Policy, caller: Caller, warnings: string[]): Task<Match[]> {
  const matches: Match[] = [];
  const spent = { user: 0, group: 0 };
  for (const section of policy.sections) {
    const { kind, name } = section;
    if (kind === 'default') {
      matches.push({ section });
      continue;
    }
    const ids = kind === 'user' ? [caller.uid] : caller.gids;
    const number = numericId(name);
    const started = now();
    const skip = number !== undefined || spent[kind] > PATIENCE_MS[kind];
    const answer = skip ? 'unanswered' : yield* lookUp(kind, name, PATIENCE_MS[kind] - spent[kind]);
    spent[kind] += now() - started;
    const id = number ?? accountIn(answer)?.id;
    if (id !== undefined) {
      if (ids.includes(id)) matches.push({ section, id });
      continue;
    }
    const doubt = kind === 'group' && answer !== 'absent' ? { section } : undefined;
    const match: Match | undefined = (yield* matchByOwnNames(section, kind, ids)) ?? doubt;
    if (match) matches.push(match);
    if (match?.id === undefined && restricts(section) && (match || !skip)) {
      const effect = match
        ? 'it may mean you, so its restrictions hold'
        : 'it is not applied to you';
      warnings.push(
        `${placeOf(section.source)}: cannot look up ${sectionTitle(section)}; ${effect}`,
      );
    }
  }
  return matches;
}

function treesOf(written: string, subject: Subject): string[] {
  const tree = expandTree(written, subject);
  if (tree === undefined) return [];
  // What lies below the home, or below a component named after the user, is the user's.
  const owned = /^~|%[uU][^/]*/.exec(written);
  const top = owned && expandTree(written.slice(0, owned.index + owned[0].length), subject);
  return [...new Set([tree, followTrustedLinks(tree, componentsOf(top ?? tree).length)])];
}

function fileWarnings({ conf, unreadable }: Policy): string[] {
  const lines = conf.problems
    .slice(0, WARNINGS_MAX)
    .flatMap(({ message, cure }) => [message, cure]);
  return unreadable ? [unreadable.message] : lines;
}

export function* settingsFor(policy: Policy, caller: Caller): Task<Settings> {
  const warnings: string[] = [];
  const subject: Subject = { uid: caller.uid };
  let matches: Match[] = [];
  if (caller.uid !== 0 && policy.sections.length) {
    refreshNames();
    matches = yield* matchSections(policy, caller, warnings);
    if (matches.some(({ section }) => section.entries.mountpoints?.value.some(needsAccount))) {
      const account = accountIn(yield* lookUp('user', caller.uid, NAME_PATIENCE_MS));
      subject.name = account?.name;
      subject.home = account?.home;
    }
  }
  const settings = mergeSettings(policy, matches, (list) =>
    list.flatMap((written) => treesOf(written, subject)),
  );
  settings.warnings = [...fileWarnings(policy), ...warnings.slice(0, WARNINGS_MAX)];
  return settings;
}
