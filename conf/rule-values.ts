/** The keys of a rule file and the values that each takes. */
import { filesystemNames, magicOf, PSEUDO_MAGICS } from './filesystems';
import { suggest } from './spelling';

const FORCIBLE = ['ro', 'noexec', 'nosymfollow', 'default_permissions'] as const;

export interface RuleValues {
  mount: 'allow' | 'deny';
  allow_other: 'allow' | 'deny';
  /** As written, with `~`, `%u` and `%U`. */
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

/** Its message is the cure. */
export class BadValue extends Error {}

function oneOf<Word extends string>(...words: Word[]): (text: string) => Word {
  return (text) => {
    const word = words.find((known) => known === text.toLowerCase());
    if (!word) throw new BadValue(suggest(text, words));
    return word;
  };
}

function wordList<Item>(parse: (word: string) => Item): (text: string) => Item[] {
  return (text) =>
    /^none$/i.test(text)
      ? []
      : text
          .split(/[\s,]+/)
          .filter(Boolean)
          .map(parse);
}

function limit(text: string): number {
  if (/^none$/i.test(text)) return -1;
  if (!/^(-1|\d{1,9})$/.test(text)) throw new BadValue('use a whole number, or -1 for no limit');
  return Number(text);
}

const TIMEOUT_MAX = 3600;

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

function tree(text: string): string {
  const bad = (cure: string): BadValue => new BadValue(`in '${text}', ${cure}`);
  if (/\s[/~]|["']$/.test(text)) throw bad('separate paths with commas, without quotes');
  if (!/^(\/|~\/|~$)/.test(text)) throw bad("start with '/' or '~/'");
  if (text.replace(/%[uU%]/g, '').includes('%')) throw bad('use %u (name), %U (uid) or %%');
  if (/[*?]/.test(text)) throw bad('leave out the wildcard: a path covers everything below it');
  if (/\/\.\.?(\/|$)/.test(text)) throw bad("write the path without '.' and '..'");
  if (/[\udc80-\udcff]/u.test(text)) throw bad('a letter is not UTF-8; save the file as UTF-8');
  return text;
}

function trees(text: string): string[] {
  if (/^anywhere$/i.test(text)) return ['/'];
  const paths = text.split(',').map((path) => path.trim());
  if (!paths.some(Boolean)) throw new BadValue("list paths; use '/' for anywhere, or mount = deny");
  return paths.filter(Boolean).map(tree);
}

export const VALUE_PARSERS: { [Key in RuleKey]: (text: string) => RuleValues[Key] } = {
  mount: oneOf('allow', 'deny'),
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
