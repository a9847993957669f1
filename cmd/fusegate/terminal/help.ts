/** Fits the help to a terminal. yargs would break long words, and the commands of examples. */
import { below, fitLines, hang, widthOf } from './fit';

/** An indented term, and after a gap its description. */
const ENTRY = /^( +\S.*? {2,})(\S.*)$/;
const TYPE = / *\[(boolean|string|number|array)\]/g;

function fitEntry(line: string, columns: number, stacked: boolean): string {
  const [, term, words] = ENTRY.exec(line) ?? [];
  if (!term || !words) return fitLines(line, columns);
  const description = words.replace(TYPE, '').replace(/ {2,}/g, ' ');
  if (!stacked) return hang(term, description, columns);
  return `${fitLines(term.trimEnd(), columns)}\n${below(description, columns)}`;
}

/** `help` is what yargs makes when it is given no width. */
export function fitHelp(help: string, columns: number): string {
  const sections = help.split('\n\n').map((section) => {
    const lines = section.split('\n');
    const stacked = lines.some((line) => widthOf(ENTRY.exec(line)?.[1] ?? '') > columns / 2);
    return lines.map((line) => fitEntry(line, columns, stacked)).join('\n');
  });
  return sections.join('\n\n');
}
