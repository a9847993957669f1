/** Joins a rule file's continued lines, and drops its comments. */
import { RULE_KEYS } from './rule-values';

export interface Statement {
  text: string;
  /** Where it starts. */
  line: number;
}

/**
 * A section or an assignment never continues the line above. A path may end with a backslash and
 * a list with a comma, and this is what keeps such a line whole.
 */
function startsAnew(text: string): boolean {
  if (/^(\[|[\w-]+\s*[=:])/.test(text)) return true;
  const word = /^\w*/.exec(text)?.[0].toLowerCase();
  return RULE_KEYS.some((key) => key === word);
}

function withoutComment(text: string): string {
  const at = text
    .replace(/"[^"]*"|'[^']*'/g, (quoted) => '_'.repeat(quoted.length))
    .search(/\s[#;]/);
  return at < 0 ? text : text.slice(0, at).trimEnd();
}

/** `last` as it must stand if `next` goes on from it. Undefined if `next` does not. */
function leadingInto(last: string, next: string, listsPaths: boolean): string | undefined {
  if (startsAnew(next)) return undefined;
  const code = withoutComment(last);
  const marked = code.endsWith('\\');
  const start = marked ? code.slice(0, -1).trimEnd() : code;
  if (/[,=:]$/.test(start)) return start;
  if (listsPaths && /^["']?[/~$%]/.test(next)) return `${start},`;
  return marked ? start : undefined;
}

export function statementsOf(lines: readonly string[]): Statement[] {
  const statements: Statement[] = [];
  let parts: string[] = [];
  let [line, listsPaths] = [0, false];
  const finish = (): void => {
    if (parts.length) statements.push({ text: parts.join(' '), line });
    parts = [];
  };
  lines.forEach((text, index) => {
    if (text.startsWith('#') || text.startsWith(';')) return;
    const last = parts.at(-1);
    const start = text && last ? leadingInto(last, text, listsPaths) : undefined;
    if (start === undefined) {
      finish();
      [line, listsPaths] = [index + 1, /^mountpoints/i.test(text)];
    } else {
      parts[parts.length - 1] = start;
    }
    if (text) parts.push(text);
  });
  finish();
  return statements;
}
