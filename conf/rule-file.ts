/**
 * A rule file, format 1. `ini` reads each assignment. It is given one line at a time, since over a
 * whole file it would lose line numbers, nest names at their dots and let a repeated key win.
 */
import ini from 'ini';
import { faultInContainerName, treeByAccount } from './rule-containers';
import { statementsOf } from './rule-lines';
import {
  faultInName,
  foreignName,
  splitNames,
  withoutDoubleQuotes,
  type AccountKind,
} from './rule-names';
import {
  ALL_KEYS,
  ALL_PARSERS,
  BadValue,
  HOST_KEYS,
  RULE_KEYS,
  type AllValues,
  type AnyKey,
  type RuleKey,
} from './rule-values';
import { suggest } from './spelling';
import { shorten } from './text';
import { linesOf, type Problem, type Source } from './text-file';

export interface Entry<Key extends AnyKey = RuleKey> {
  value: AllValues[Key];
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

/** It concerns no user of the host, and no other section concerns its callers. */
export interface ContainerSection extends Omit<Section, 'kind' | 'entries'> {
  kind: 'container';
  entries: { [Key in AnyKey]?: Entry<Key> };
}

export type AnySection = Section | ContainerSection;

export interface RuleFile {
  sections: Section[];
  containers: ContainerSection[];
  problems: Problem[];
}

const PROBLEMS_MAX = 100;
const HEADINGS = 'write [default], [user NAME] or [group NAME], or else [container NAME]';

class BadLine extends Error {
  constructor(
    message: string,
    readonly cure: string,
  ) {
    super(shorten(message, 300));
  }
}

export function sectionTitle({ kind, name }: AnySection): string {
  return name ? `[${kind} ${name}]` : `[${kind}]`;
}

/** For messages. A heading may list thousands of names. */
export function shortTitle(section: AnySection): string {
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

function containerNames(text: string, line: string): string[] {
  const names = splitNames(text).map(withoutDoubleQuotes);
  if (!names.length) throw new BadLine(`bad section '${line}'`, 'write [container NAME]');
  for (const name of names) {
    const cure = faultInContainerName(name);
    if (cure) throw new BadLine(`bad name '${shorten(name, 100)}' in section '${line}'`, cure);
  }
  return names;
}

/** The kinds of section, each with the reader of its names. */
const KINDS: Record<AnySection['kind'], (text: string, line: string) => string[]> = {
  default: noNames,
  user: (text, line) => accountNames('user', text, line),
  group: (text, line) => accountNames('group', text, line),
  container: containerNames,
};

function parseHeader(line: string, source: Source): AnySection {
  const found = /^\[([^\]]*)\]\s*([#;].*)?$/s.exec(line)?.[1]?.trim();
  if (found === undefined) {
    const cure = line.includes(']') ? "put nothing but a comment after ']'" : "end it with ']'";
    throw new BadLine(`bad section '${line}'`, cure);
  }
  const inside = /^[%@]/.test(found) ? `group ${found}` : found;
  const word = /^\S*/.exec(inside)?.[0] ?? '';
  const kinds = Object.keys(KINDS) as AnySection['kind'][];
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

function splitAssignment(line: string, keys: readonly AnyKey[]): [AnyKey, string] {
  const mark = line.search(/[=:]/);
  const word = line.slice(0, mark < 0 ? undefined : mark).trim();
  const key = keys.find((known) => known === word.toLowerCase());
  if (key && mark >= 0) return [key, line.slice(mark + 1)];
  if (!key && /^(propagation|admit_host)$/i.test(word)) {
    throw new BadLine(`unknown key '${word}'`, 'that belongs in a [container NAME] section');
  }
  if (/^(mount_max|user_allow_other)$/i.test(word)) {
    const cure = `that belongs in /etc/fuse.conf; here there are allow_other and mount_max_per_user`;
    throw new BadLine(`unknown key '${word}'`, cure);
  }
  const cure = cureForLine(line);
  if (mark < 0)
    throw new BadLine(`'${line}' has no '='`, cure ?? "write KEY = VALUE, with the '='");
  throw new BadLine(`unknown key '${word}'`, cure ?? suggest(word, keys));
}

function parseValue(key: AnyKey, text: string, items?: string[]): AllValues[AnyKey] {
  try {
    return ALL_PARSERS[key](text, items);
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
function wholeValue(key: AnyKey, text: string): string {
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
function readValue(key: AnyKey, text: string): AllValues[AnyKey] {
  try {
    return parseValue(key, wholeValue(key, text));
  } catch (thrown) {
    const items = thrown instanceof BadLine ? quotedItems(text) : undefined;
    if (!items) throw thrown;
    return parseValue(key, items.join(', '), items.length > 1 ? items : undefined);
  }
}

function checkContainerEntry(section: ContainerSection, key: AnyKey): void {
  if (key === 'without_setuid') {
    const cure = "remove it: it is for the host's socket, and a container has its own";
    throw new BadLine(`${key} is set in ${shortTitle(section)}`, cure);
  }
  const tree = key === 'mountpoints' ? treeByAccount(section) : undefined;
  if (tree === undefined) return;
  throw new BadLine(
    `bad item '${shorten(tree, 200)}' for ${key}`,
    "a container's users have no name or home on the host; write the path in full, or use %U (uid)",
  );
}

/** `seen` has the line of each key that the file has set under this title. */
function addEntry(
  section: AnySection,
  line: string,
  source: Source,
  seen: Map<string, number>,
): void {
  const [key, text] = splitAssignment(line, section.kind === 'container' ? ALL_KEYS : RULE_KEYS);
  if (HOST_KEYS.some((known) => known === key) && section.kind !== 'default') {
    throw new BadLine(`${key} is set in ${shortTitle(section)}`, 'move it to [default]');
  }
  const first = seen.get(key);
  if (first) {
    const message = `${key} is set again in ${shortTitle(section)}`;
    throw new BadLine(message, `merge it with line ${first}`);
  }
  seen.set(key, source.line);
  Object.assign(section.entries, { [key]: { value: readValue(key, text), source } });
  if (section.kind === 'container') checkContainerEntry(section, key);
}

export function parseRuleFile(bytes: Uint8Array, file: string): RuleFile {
  const result: RuleFile = { sections: [], containers: [], problems: [] };
  const seenByTitle = new Map<string, Map<string, number>>();
  let seen = new Map<string, number>();
  let section: AnySection | 'broken' | undefined;
  for (const { text, line } of statementsOf(linesOf(bytes))) {
    const source = { file, line };
    try {
      if (text.startsWith('[')) {
        section = 'broken';
        section = parseHeader(text, source);
        if (section.kind === 'container') result.containers.push(section);
        else result.sections.push(section);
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
