/**
 * A rule file, format 1. `ini` reads each assignment. It is given one line at a time, since over a
 * whole file it would lose line numbers, nest names at their dots and let a repeated key win.
 */
import ini from 'ini';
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
  kind: 'default' | 'user' | 'group';
  /** A name or a number; empty for the default. */
  name: string;
  source: Source;
  entries: { [Key in RuleKey]?: Entry<Key> };
}

export interface RuleFile {
  sections: Section[];
  problems: Problem[];
}

const KINDS = ['default', 'user', 'group'] as const;
const PROBLEMS_MAX = 100;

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

function parseHeader(line: string, source: Source): Section {
  const inside = /^\[([^\]]*)\]\s*([#;].*)?$/s.exec(line)?.[1]?.trim();
  if (inside === undefined) throw new BadLine(`bad section '${line}'`, "end it with ']'");
  const word = /^\S*/.exec(inside)?.[0] ?? '';
  const name = inside
    .slice(word.length)
    .trim()
    .replace(/^"(.*)"$/s, '$1');
  const kind = KINDS.find((known) => known === word.toLowerCase());
  if (!kind) throw new BadLine(`unknown section '${word}'`, suggest(word, KINDS));
  // eslint-disable-next-line no-control-regex -- no name holds one
  const impossible = /[,:\0-\x1f\u201c\u201d\udc80-\udcff]/u.test(name) || name.length > 255;
  if ((kind === 'default') !== (name === '') || impossible) {
    const cure = 'write [default], [user NAME] or [group NAME], with one name, in UTF-8';
    throw new BadLine(`bad section '${line}'`, cure);
  }
  return { kind, name, source, entries: {} };
}

function parseAssignment(line: string): [RuleKey, string] {
  const equals = line.indexOf('=');
  const word = line.slice(0, equals < 0 ? undefined : equals).trim();
  if (/^(mount_max|user_allow_other)$/i.test(word)) {
    const cure = `that belongs in /etc/fuse.conf; here there are allow_other and mount_max_per_user`;
    throw new BadLine(`unknown key '${word}'`, cure);
  }
  if (equals < 0) throw new BadLine(`'${line}' has no '='`, 'write KEY = VALUE');
  const key = RULE_KEYS.find((known) => known === word.toLowerCase());
  if (!key) throw new BadLine(`unknown key '${word}'`, suggest(word, RULE_KEYS));
  // `ini` ends a value at any '#' or ';', which would turn /srv/a#b into the wider /srv/a.
  const text = line.slice(equals + 1);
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
  return [key, typeof parsed === 'string' ? parsed.trim() : value];
}

function addEntry(section: Section, line: string, source: Source, seen: Map<string, number>): void {
  const [key, text] = parseAssignment(line);
  const title = sectionTitle(section);
  if (HOST_KEYS.includes(key) && section.kind !== 'default') {
    throw new BadLine(`${key} is set in ${title}`, 'move it to [default]');
  }
  const first = seen.get(`${title}${key}`);
  if (first) throw new BadLine(`${key} is set again in ${title}`, `merge it with line ${first}`);
  seen.set(`${title}${key}`, source.line);
  try {
    Object.assign(section.entries, { [key]: { value: VALUE_PARSERS[key](text), source } });
  } catch (thrown) {
    if (!(thrown instanceof BadValue)) throw thrown;
    throw new BadLine(`bad value '${text}' for ${key}`, shorten(thrown.message, 300));
  }
}

export function parseRuleFile(bytes: Uint8Array, file: string): RuleFile {
  const result: RuleFile = { sections: [], problems: [] };
  const seen = new Map<string, number>();
  let section: Section | 'broken' | undefined;
  for (const [index, line] of linesOf(bytes).entries()) {
    if (/^($|[#;])/.test(line)) continue;
    const source = { file, line: index + 1 };
    try {
      if (line.startsWith('[')) {
        section = 'broken';
        section = parseHeader(line, source);
        result.sections.push(section);
      } else if (!section) {
        throw new BadLine(`'${line}' is outside any section`, 'put [default] above it');
      } else if (section !== 'broken') {
        addEntry(section, line, source, seen);
      }
    } catch (thrown) {
      if (!(thrown instanceof BadLine)) throw thrown;
      result.problems.push({ ...source, message: thrown.message, cure: thrown.cure });
      if (result.problems.length === PROBLEMS_MAX) break;
    }
  }
  return result;
}
