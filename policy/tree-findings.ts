/** Findings on the trees of `mountpoints` rules. */
import { placeOf, type Source } from '../conf/text-file';
import { error, warning, type Finding } from './finding';
import type { Policy, Settings } from './settings';
import { componentsOf, fixedPartOf, isWithin, withPlaceholders } from './trees';

/** What other programs give a meaning to. In a tree, each is just part of a name. */
const FOREIGN: readonly [RegExp, string][] = [
  [/\$\{?HOME\b/, 'put $HOME or ~ at the start of a path only, and commas between paths'],
  [/\$[\w{(]|`/, 'the only variables are $HOME, $USER and $UID'],
  [/[{}]/, 'write each path in full, and %u for the name of the user'],
  [/\[|<\w+>/, 'write each path in full, with no pattern, and %u for the name of the user'],
  [/\\$/, "remove the '\\': no line continues this one"],
  [/\\/, 'write a blank as it is, with no backslash'],
  [/:[/~]/, 'separate paths with commas'],
  [/["']/, 'put quotes around a whole path, or use none'],
];

function ofOneTree(
  written: string,
  source: Source,
  isAbsent: (path: string) => boolean,
): Finding[] {
  const tree = withPlaceholders(written);
  const fixed = fixedPartOf(tree);
  const isReal = fixed !== undefined && !isAbsent(fixed);
  // An odd name is no mistake if a directory has it.
  const unseen = componentsOf(tree).slice(isReal ? componentsOf(fixed).length : 0);
  const cure = FOREIGN.find(([pattern]) => pattern.test(unseen.join('/')))?.[1];
  const place = placeOf(source);
  if (cure) {
    const message = `'${written}' is read letter for letter, as the name of a directory`;
    return [error('tree-syntax', place, message, cure)];
  }
  if (fixed === undefined || isReal) return [];
  const message = `${fixed} does not exist, so no one can mount there`;
  return [warning('tree-missing', place, message, 'create it, or correct the path')];
}

export function treeFindings({ sections }: Policy, isAbsent: (path: string) => boolean): Finding[] {
  return sections
    .flatMap(({ entries }) => entries.mountpoints ?? [])
    .flatMap(({ value, source }) => value.flatMap((tree) => ofOneTree(tree, source, isAbsent)));
}

/** The rules that leave a user no place to mount, since no path is within all of them. */
export function disjointRules({ mount, mountpoints }: Settings): Source[] {
  const lists = mountpoints.value;
  const inAll = (path: string): boolean =>
    lists.every(({ trees }) => trees.some((tree) => isWithin(path, tree)));
  const stranded = lists.length > 1 && !lists.some(({ trees }) => trees.some(inAll));
  return stranded && mount.value === 'allow' ? lists.map(({ source }) => source) : [];
}

export function disjointFinding(sources: readonly Source[], users: readonly string[]): Finding {
  const places = sources.map(placeOf);
  const more = users.length > 3 ? ` and ${users.length - 3} more` : '';
  return error(
    'trees-disjoint',
    places.at(-1) ?? '',
    `${users.slice(0, 3).join(', ')}${more} can mount nowhere: a mountpoint must be in the trees of each of a user's groups, and ${places.join(' and ')} share none`,
    "give those groups a tree in common, or set mountpoints in a [user NAME] section, which beats the groups'",
  );
}
