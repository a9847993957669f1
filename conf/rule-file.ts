/**
 * A rule file, format 1. `ini` reads each assignment. It is given one line at a time, since over a
 * whole file it would lose line numbers, nest names at their dots and let a repeated key win.
 */
import ini from 'ini';
import { statementsOf } from './rule-lines';
import {
  faultInName,
  foreignName,
  splitNames,
  withoutDoubleQuotes,
  type AccountKind,
} from './rule-names';
import {
  BadValue,
  HOST_KEYS,
  RULE_KEYS,
  VALUE_PARSERS,
  type RuleKey,
  type RuleValues,
} from './rule-values';
import { suggest } from './spelling';
import { shorten } from './text';
import { linesOf, type Problem, type Source } from './text-file';

export interface Entry<Key extends RuleKey = RuleKey> {
  value: RuleValues[Key];
  source: Source;
}

export interface Section {
  kind: 'default' | AccountKind;
  /** All that follows the kind; empty for the default. */
  name: string;
  /** The same, divided at its commas. rule-names.ts reads each. */
  names: string[];
  source: Source;
  entries: { [Key in RuleKey]?: Entry<Key> };
}

export interface RuleFile {
  sections: Section[];
  problems: Problem[];
}

const PROBLEMS_MAX = 100;
const HEADINGS = 'write [default], [user NAME] or [group NAME]';

class BadLine extends Error {
  constructor(
    message: string,
    readonly cure: string,
  ) {
    super(shorten(message, 300));
  }
}

export function sectionTitle({ kind, name }: Section): string {
  return name ? `[${kind} ${name}]` : `[${kind}]`;
}

/** For messages. A heading may list thousands of names. */
export function shortTitle(section: Section): string {
  return sectionTitle({ ...section, name: shorten(section.name, 255) });
}

function noNames(text: string, line: string): string[] {
  if (withoutDoubleQuotes(text)) throw new BadLine(`bad section '${line}'`, HEADINGS);
  return [];
}

function accountNames(kind: AccountKind, text: string, line: string): string[] {
  const names = splitNames(text);
  if (!names.length) {
    throw new BadLine(`bad section '${line}'`, `${HEADINGS}, with at least one name`);
  }
  for (const name of names) {
    // Alone, a name such as ALL or !bob is looked up as it stands, and the audit reports it.
    const foreign = names.length > 1 && !/^["']/.test(name) ? foreignName(name) : undefined;
    const cure = faultInName(kind, name) ?? foreign;
    if (cure) throw new BadLine(`bad name '${shorten(name, 100)}' in section '${line}'`, cure);
  }
  return names;
}

/** The kinds of section, each with the reader of its names. */
const KINDS: Record<Section['kind'], (text: string, line: string) => string[]> = {
  default: noNames,
  user: (text, line) => accountNames('user', text, line),
  group: (text, line) => accountNames('group', text, line),
};

function parseHeader(line: string, source: Source): Section {
  const found = /^\[([^\]]*)\]\s*([#;].*)?$/s.exec(line)?.[1]?.trim();
  if (found === undefined) {
    const cure = line.includes(']') ? "put nothing but a comment after ']'" : "end it with ']'";
    throw new BadLine(`bad section '${line}'`, cure);
  }
  const inside = /^[%@]/.test(found) ? `group ${found}` : found;
  const word = /^\S*/.exec(inside)?.[0] ?? '';
  const kinds = Object.keys(KINDS) as Section['kind'][];
  const kind = kinds.find((known) => known === word.toLowerCase());
  if (!kind) {
    const cure = suggest(word, kinds).replace(/^use one of.*/, HEADINGS);
    throw new BadLine(`unknown section '${word}'`, cure);
  }
  const text = inside.slice(word.length).trim();
  const names = KINDS[kind](text, line);
  return { kind, name: withoutDoubleQuotes(text), names, source, entries: {} };
}

/** For a line that is no assignment. It may be how sshd_config, sudoers or limits.conf has it. */
function cureForLine(line: string): string | undefined {
  const [first = '', second = '', third] = line.split(/\s+/, 3);
  if (/^match$/i.test(first) && /^(user|group)$/i.test(second)) {
    return `write [${second.toLowerCase()} ${shorten(third ?? 'NAME', 100)}]`;
  }
  if (/^(allow|deny)(users|groups)$/i.test(first)) {
    return "write [user NAME] or [group NAME], and under it 'mount = allow' or 'mount = deny'";
  }
  if (/^[@.]?include(dir)?$/i.test(first)) {
    return 'nothing can be included; every *.conf file in the directory is read';
  }
  return /^[%@]./.test(first)
    ? `write [group ${shorten(first.slice(1), 100)}], and under it KEY = VALUE`
    : undefined;
}

function splitAssignment(line: string): [RuleKey, string] {
  const mark = line.search(/[=:]/);
  const word = line.slice(0, mark < 0 ? undefined : mark).trim();
  const key = RULE_KEYS.find((known) => known === word.toLowerCase());
  if (key && mark >= 0) return [key, line.slice(mark + 1)];
  if (/^(mount_max|user_allow_other)$/i.test(word)) {
    const cure = `that belongs in /etc/fuse.conf; here there are allow_other and mount_max_per_user`;
    throw new BadLine(`unknown key '${word}'`, cure);
  }
  const cure = cureForLine(line);
  if (mark < 0)
    throw new BadLine(`'${line}' has no '='`, cure ?? "write KEY = VALUE, with the '='");
  throw new BadLine(`unknown key '${word}'`, cure ?? suggest(word, RULE_KEYS));
}

function parseValue(key: RuleKey, text: string, items?: string[]): RuleValues[RuleKey] {
  try {
    return VALUE_PARSERS[key](text, items);
  } catch (thrown) {
    if (!(thrown instanceof BadValue)) throw thrown;
    const { item = text, message } = thrown;
    const what = `bad ${item === text ? 'value' : 'item'} '${shorten(item, 200)}' for ${key}`;
    const dangles = item.endsWith('\\');
    throw new BadLine(
      what,
      dangles ? "remove the '\\': no line continues this one" : shorten(message, 300),
    );
  }
}

/** The value as one text, which may have quotes around the whole. */
function wholeValue(key: RuleKey, text: string): string {
  // `ini` ends a value at any '#' or ';', which would turn /srv/a#b into the wider /srv/a.
  const value = (
    /^\s*("[^"]*"|'[^']*')\s*([#;].*)?$/s.exec(text)?.[1] ??
    text.split(/\s[#;]/, 1)[0] ??
    ''
  ).trim();
  if (!/^["']/.test(value) && /(?<!\\)[#;]/.test(value)) {
    const cure =
      'put a blank before a comment, commas between items, or the value in double quotes';
    throw new BadLine(`'#' or ';' inside the value of ${key}`, cure);
  }
  const parsed: unknown = ini.parse(`value=${value}`).value;
  return typeof parsed === 'string' ? parsed.trim() : value;
}

/** The value as a list in which some items have quotes. Undefined if it is no such list. */
function quotedItems(text: string): string[] | undefined {
  const item = /[\s,]*(?:(?:"([^"]*)"|'([^']*)')(?=[\s,#;]|$)|([^\s,"'#;][^,"'#;]*)|$|[#;])/y;
  const items: string[] = [];
  for (let found, quoted = false; (found = item.exec(text));) {
    const [, double, single, bare] = found;
    const content = double ?? single ?? bare;
    if (content === undefined) return quoted ? items : undefined;
    if (bare && /^\S["'#;]$/.test(text.slice(item.lastIndex - 1, item.lastIndex + 1))) break;
    quoted ||= bare === undefined;
    items.push(content.trim());
  }
  return undefined;
}

/** A path may hold a quote, so quotes only divide a value that makes no sense as a whole. */
function readValue(key: RuleKey, text: string): RuleValues[RuleKey] {
  try {
    return parseValue(key, wholeValue(key, text));
  } catch (thrown) {
    const items = thrown instanceof BadLine ? quotedItems(text) : undefined;
    if (!items) throw thrown;
    return parseValue(key, items.join(', '), items.length > 1 ? items : undefined);
  }
}

/** `seen` has the line of each key that the file has set under this title. */
function addEntry(section: Section, line: string, source: Source, seen: Map<string, number>): void {
  const [key, text] = splitAssignment(line);
  if (HOST_KEYS.includes(key) && section.kind !== 'default') {
    throw new BadLine(`${key} is set in ${shortTitle(section)}`, 'move it to [default]');
  }
  const first = seen.get(key);
  if (first) {
    const message = `${key} is set again in ${shortTitle(section)}`;
    throw new BadLine(message, `merge it with line ${first}`);
  }
  seen.set(key, source.line);
  Object.assign(section.entries, { [key]: { value: readValue(key, text), source } });
}

export function parseRuleFile(bytes: Uint8Array, file: string): RuleFile {
  const result: RuleFile = { sections: [], problems: [] };
  const seenByTitle = new Map<string, Map<string, number>>();
  let seen = new Map<string, number>();
  let section: Section | 'broken' | undefined;
  for (const { text, line } of statementsOf(linesOf(bytes))) {
    const source = { file, line };
    try {
      if (text.startsWith('[')) {
        section = 'broken';
        section = parseHeader(text, source);
        result.sections.push(section);
        const title = sectionTitle(section);
        seen = seenByTitle.get(title) ?? new Map<string, number>();
        seenByTitle.set(title, seen);
      } else if (!section) {
        const cure = cureForLine(text) ?? 'put [default] above it';
        throw new BadLine(`'${text}' is outside any section`, cure);
      } else if (section !== 'broken') {
        addEntry(section, text, source, seen);
      }
    } catch (thrown) {
      if (!(thrown instanceof BadLine)) throw thrown;
      result.problems.push({ ...source, message: thrown.message, cure: thrown.cure });
      if (result.problems.length === PROBLEMS_MAX) break;
    }
  }
  return result;
}
