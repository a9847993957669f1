/** The keys of a rule file and the values that each takes. */
import { filesystemNames, magicOf, PSEUDO_MAGICS } from './filesystems';
import { suggest } from './spelling';

/** A user's mount has the last two anyway, but people list them out of habit. */
const FORCIBLE = ['ro', 'noexec', 'nosymfollow', 'default_permissions', 'nosuid', 'nodev'] as const;

export interface RuleValues {
  mount: 'allow' | 'deny';
  without_setuid: 'allow' | 'deny';
  allow_other: 'allow' | 'deny';
  /** As written, with `~`, `%u`, `%U` and `$USER`. */
  mountpoints: string[];
  mount_max_per_user: number;
  force_options: (typeof FORCIBLE)[number][];
  extra_fstypes: number[];
  nonempty: 'allow' | 'deny' | 'auto';
  nested: 'allow' | 'deny';
  /** In seconds. */
  path_timeout: number;
  audit: 'optional' | 'required';
  audit_copy: 'none' | 'journald' | 'syslog';
}

export type RuleKey = keyof RuleValues;

/** The keys that only a container's section has. */
export interface ContainerValues {
  /** The one user of the host, besides root, who can reach the socket. */
  user: string;
  mount_max: number;
  propagation: 'allow' | 'deny';
  admit_host: 'allow' | 'deny';
}

export type AllValues = RuleValues & ContainerValues;
export type AnyKey = keyof AllValues;

/** Its message is the cure. `item` is the part of a list that is at fault. */
export class BadValue extends Error {
  constructor(
    cure: string,
    readonly item?: string,
  ) {
    super(cure);
  }
}

/** `items` is given where quotes have already divided the text. */
type Parse<Value> = (text: string, items?: string[]) => Value;

const NO = 'no n false off 0 disable disabled never';

const SYNONYMS: Partial<Record<string, string>> = {
  allow: 'yes y true on 1 enable enabled always allowed permit permitted',
  deny: `${NO} denied disallow forbid forbidden`,
  none: NO,
  journald: 'journal',
  required: 'require mandatory',
};

const TIMEOUT_MAX = 3600;

function oneOf<Word extends string>(...words: Word[]): (text: string) => Word {
  return (text) => {
    const lower = text.toLowerCase();
    const word =
      words.find((known) => known === lower) ??
      words.find((known) => SYNONYMS[known]?.split(' ').includes(lower));
    if (!word) throw new BadValue(suggest(text, words));
    return word;
  };
}

function eachOf<Item>(items: readonly string[], parse: (item: string) => Item): Item[] {
  return items.filter(Boolean).map((item) => {
    try {
      return parse(item);
    } catch (thrown) {
      throw thrown instanceof BadValue ? new BadValue(thrown.message, item) : thrown;
    }
  });
}

function wordList<Item>(parse: (word: string) => Item): Parse<Item[]> {
  return (text, items) =>
    /^(none|no|off|false)$/i.test(text) ? [] : eachOf(items ?? text.split(/[\s,]+/), parse);
}

function limit(text: string): number {
  if (/^(none|unlimited|infinity)$/i.test(text)) return -1;
  if (!/^(-1|\d{1,9})$/.test(text)) throw new BadValue('use a whole number, or -1 for no limit');
  return Number(text);
}

function duration(text: string): number {
  const units =
    /^(?:(\d{1,4}) ?(?:h|hr|hours?) ?)?(?:(\d{1,4}) ?(?:m|min|minutes?) ?)?(?:(\d{1,4}) ?(?:s|sec|seconds?)?)?$/i;
  const [, hours = 0, minutes = 0, seconds = 0] = units.exec(text) ?? [];
  const total = 3600 * Number(hours) + 60 * Number(minutes) + Number(seconds);
  if (total >= 1 && total <= TIMEOUT_MAX) return total;
  throw new BadValue(`use 1 to ${TIMEOUT_MAX} whole seconds, or a time such as 90s or 5m`);
}

function filesystem(word: string): number {
  const isNumber = /^(0x[\da-f]{1,8}|\d{1,10})$/i.test(word);
  const magic = isNumber ? Number(word) : magicOf(word.toLowerCase());
  if (magic === undefined) {
    const hint = suggest(word, filesystemNames()).replace(
      /^use one of.*/,
      'no such name is known;',
    );
    throw new BadValue(`${hint} 'stat -f -c 0x%t DIRECTORY' gives a number to use in its place`);
  }
  if (PSEUDO_MAGICS.includes(magic)) {
    throw new BadValue(`remove '${word}': no user may mount on a kernel pseudo-filesystem`);
  }
  return magic;
}

function cureForStart(path: string): string {
  if (/^(\$\{?XDG_RUNTIME_DIR|%t)/.test(path)) return 'write /run/user/%U for that directory';
  if (/^~[^/]/.test(path)) return "write that home's path in full; ~ alone is the caller's home";
  if (path.startsWith('!')) return 'a path cannot be excluded; list the places that are allowed';
  if (/^(none|nowhere)$/i.test(path)) return "to allow no place at all, write 'mount = deny'";
  return "start with '/', '~/' or '$HOME/'";
}

function tree(written: string): string {
  const path = written.replace(/^(\$HOME|\$\{HOME\}|%h)(?=\/|$)/, '~');
  if (/\s[/~]/.test(path)) throw new BadValue('separate paths with commas');
  if (/["']$|^["']/.test(path)) throw new BadValue('put quotes around a whole path, or use none');
  if (!/^(\/|~\/|~$)/.test(path)) throw new BadValue(cureForStart(path));
  if (path.replace(/%[uU%]/g, '').includes('%')) {
    throw new BadValue('use %u (name), %U (uid) or %% (a percent sign)');
  }
  if (/[*?]/.test(path)) {
    throw new BadValue('leave out the wildcard: a path covers everything below it');
  }
  if (/\/\.\.?(\/|$)/.test(path)) throw new BadValue("write the path without '.' and '..'");
  if (/[\udc80-\udcff]/u.test(path)) {
    throw new BadValue('a letter is not UTF-8; save the file as UTF-8');
  }
  return path;
}

function trees(text: string, items?: string[]): string[] {
  if (/^(anywhere|any|all)$/i.test(text)) return ['/'];
  const paths = items ?? text.split(',').map((path) => path.trim());
  if (!paths.some(Boolean)) throw new BadValue("list paths; use '/' for anywhere, or mount = deny");
  return eachOf(paths, tree);
}

function oneUser(text: string): string {
  if (/^[^%@,:*!][^,:*]{0,254}$/.test(text)) return text;
  throw new BadValue('give the name or the uid of one user of the host');
}

export const VALUE_PARSERS: { [Key in RuleKey]: Parse<RuleValues[Key]> } = {
  mount: oneOf('allow', 'deny'),
  without_setuid: oneOf('allow', 'deny'),
  allow_other: oneOf('allow', 'deny'),
  mountpoints: trees,
  mount_max_per_user: limit,
  force_options: wordList(oneOf(...FORCIBLE)),
  extra_fstypes: wordList(filesystem),
  nonempty: oneOf('allow', 'deny', 'auto'),
  nested: oneOf('allow', 'deny'),
  path_timeout: duration,
  audit: oneOf('optional', 'required'),
  audit_copy: oneOf('none', 'journald', 'syslog'),
};

export const RULE_KEYS = Object.keys(VALUE_PARSERS) as RuleKey[];

/** They concern the host, and so belong in [default]. */
export const HOST_KEYS: readonly RuleKey[] = ['audit', 'audit_copy'];

export const ALL_PARSERS: { [Key in AnyKey]: Parse<AllValues[Key]> } = {
  ...VALUE_PARSERS,
  user: oneUser,
  mount_max: limit,
  propagation: oneOf('allow', 'deny'),
  admit_host: oneOf('allow', 'deny'),
};

export const ALL_KEYS = Object.keys(ALL_PARSERS) as AnyKey[];
