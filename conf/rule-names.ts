/**
 * Whom a section's heading names. An account may really be called `%team`, `10-20` or `lab staff`,
 * so a name has several readings, and only a look-up can tell which holds.
 */

export type AccountKind = 'user' | 'group';

export type Subject =
  | { kind: AccountKind; name: string }
  /** One id, or a range with both of its ends. */
  | { kind: AccountKind; from: number; to: number };

export interface Readings {
  /** The name as it is written, and then without the marks of other programs' files. */
  whole: Subject[];
  /** If none of those exists: its words, where blanks may divide it into a list. */
  words: Subject[];
  /**
   * The words count even if one of them is unknown. Not so for `domain users`: on a host that
   * lacks this group, it must not come to mean the local group `users`.
   */
  surelyList?: boolean;
}

const ID_MAX = 0xfffffffe;
const NAME_MAX = 255;

export function withoutDoubleQuotes(text: string): string {
  return text.length > 1 && text.startsWith('"') && text.endsWith('"') ? text.slice(1, -1) : text;
}

function unquoted(text: string): string {
  return /^("[^"]*"|'[^']*')$/.test(text) ? text.slice(1, -1) : text;
}

/** No name holds a comma, so one always divides. */
export function splitNames(text: string): string[] {
  const names = (text.includes(',') ? unquoted(text) : text).split(',');
  return [...new Set(names.map((name) => name.trim()))].filter(Boolean);
}

function idsIn(kind: AccountKind, first: string, last: string): Subject | undefined {
  const [from, to] = [Number(first), last ? Number(last) : ID_MAX];
  return from <= to && to <= ID_MAX ? { kind, from, to } : undefined;
}

function asWritten(kind: AccountKind, name: string): Subject {
  return (/^\d{1,10}$/.test(name) ? idsIn(kind, name, name) : undefined) ?? { kind, name };
}

/** sudoers has %group, %:group, #uid and "\ "; limits.conf has @group, MIN:MAX, MIN: and :ID. */
function asMeant(sectionKind: AccountKind, written: string): Subject {
  const marked = unquoted(written);
  const bare = unquoted(marked.replace(/^(%:?|@)(?=.)/, ''));
  const kind = /^[%@]./.test(marked) ? 'group' : sectionKind;
  const [, first, last] = /^#?(\d{1,10}) ?(?:-|\u2013|\.\.|:) ?#?(\d{0,10})$/.exec(bare) ?? [];
  const range = first === undefined ? undefined : idsIn(kind, first, last ?? '');
  const name = bare.replace(/^[#:](?=\d+$)/, '').replace(/\\([ \\])/g, '$1');
  return range ?? asWritten(kind, name.replace(/\\(x20|040)/g, ' '));
}

export function readingsOf(kind: AccountKind, written: string): Readings {
  const literal = asWritten(kind, withoutDoubleQuotes(written));
  if (!/[^\w.]/.test(written) || !('name' in literal)) return { whole: [literal], words: [] };
  const meant = asMeant(kind, written);
  const same = 'name' in meant && meant.name === literal.name;
  const words = written.match(/(?:"[^"]*"|'[^']*'|\\.|\S)+/g) ?? [];
  return {
    whole: same ? [literal] : literal.name.includes(':') ? [meant] : [literal, meant],
    words: words.length > 1 && 'name' in meant ? words.map((word) => asMeant(kind, word)) : [],
    surelyList: kind === 'user' || words.every((word) => /^[%@]/.test(word)),
  };
}

/** The cure, if no account can have this name and it has no other reading. */
export function faultInName(kind: AccountKind, written: string): string | undefined {
  const name = withoutDoubleQuotes(written);
  if (!name) return 'write a name between the quotes';
  if (name.length > NAME_MAX) return 'put commas between names';
  if (/[\u201c\u201d]/.test(name)) return 'use straight quotes';
  // eslint-disable-next-line no-control-regex -- no name holds one
  if (/[\0-\x1f\udc80-\udcff]/u.test(name)) return 'write it in UTF-8, with no tab in it';
  if (!name.includes(':')) return undefined;
  const meant = asMeant(kind, written);
  return 'name' in meant && meant.name.includes(':')
    ? "no name holds a ':'; write a range as 4000-4999, and put commas between names"
    : undefined;
}

/** The cure, if this is another program's way to name accounts, and not one of ours. */
export function foreignName(name: string): string | undefined {
  if (/^[%@]?(ALL|\*)$/.test(name)) return 'for everyone, write [default]';
  if (name.startsWith('!')) {
    return "a name cannot be excluded; give it a section of its own, since a user's beats a group's";
  }
  if (name.startsWith('+')) return 'netgroups are not supported; name a group';
  if (/[*?]/.test(name)) return 'patterns are not supported; name a group, or a range of ids';
  const [, first, last] = /^[%@]?(\d+)-(\d+)$/.exec(name) ?? [];
  if (Number(first) > Number(last)) return 'write the lower end of the range first';
  return Number(last) > ID_MAX ? `the highest id is ${ID_MAX}` : undefined;
}
