/** Fits text to a number of columns. No word is broken, so one that is too long sticks out. */
import stringWidth from 'string-width';
import wrapAnsi from 'wrap-ansi';

const GAP = '  ';
const BELOW = '    ';
/** In a narrower column, a sentence reads better on lines of its own. */
const PROSE_MIN = 28;
/** Stands in for the spaces within quotes. Printed text never has it, since it is a control. */
const TIE = '\u2028';

export function widthOf(text: string): number {
  return /[^ -~]/.test(text) ? stringWidth(text) : text.length;
}

export function pad(text: string, width: number): string {
  return text + ' '.repeat(Math.max(0, width - widthOf(text)));
}

/** What is in quotes is a name or a command, and can be pasted only if it stays on one line. */
function tieQuotes(text: string, room: number): string {
  return text.replace(/(?<=^|[ (])\$?'[^']*'(?!\w)/g, (quoted) =>
    widthOf(quoted) < room ? quoted.replaceAll(' ', TIE) : quoted,
  );
}

/** `text` as lines that start in the column where `lead` ends. */
export function hang(lead: string, text: string, columns: number): string {
  const indent = widthOf(lead);
  const room = Math.max(1, columns - indent);
  // wrap-ansi composes accents, which would turn a path into the name of another file.
  if (widthOf(text) <= room || text.normalize() !== text) return (lead + text).trimEnd();
  const lines = wrapAnsi(tieQuotes(text, room), room).replaceAll(TIE, ' ').split('\n');
  return lead + lines.join(`\n${' '.repeat(indent)}`);
}

/** Each line that is too long goes on below its own indentation. */
export function fitLines(text: string, columns: number): string {
  return text.replace(/^( *)(.+)$/gm, (_, indent: string, line: string) =>
    hang(indent, line, columns),
  );
}

function fitsBeside(lead: string, text: string, columns: number): boolean {
  const room = columns - widthOf(lead);
  if (widthOf(text) <= room) return true;
  return room >= PROSE_MIN && text.split(' ').every((word) => widthOf(word) <= room);
}

/** An indented line of its own, for what has no room in its row. */
export function below(text: string, columns: number): string {
  // A list of options has no spaces, but can be parted after any comma.
  const parted = text.replace(/\S+/g, (word) =>
    widthOf(BELOW + word) > columns && !word.includes('/') ? word.replaceAll(',', ', ') : word,
  );
  return hang(BELOW, parted, columns);
}

/** One row. Its last cell is wrapped in its column, and cells that have no room go below. */
export function fitRow(
  cells: readonly string[],
  widths: readonly number[],
  columns: number,
): string {
  let line = '';
  for (const [i, cell] of cells.entries()) {
    const rest = cells.slice(i).filter(Boolean);
    if (!rest.length) break;
    if (cell && rest.length === 1 && (!i || fitsBeside(line, cell, columns)))
      return hang(line, cell, columns);
    if (!i && widthOf(cell) > columns)
      return `${hang('', cell, columns)}\n${fitRow(['', ...cells.slice(1)], widths, columns)}`;
    if (widthOf(line + cell) > columns)
      return [line.trimEnd(), below(rest.join(GAP), columns)].filter(Boolean).join('\n');
    line += pad(cell, widths[i] ?? 0) + GAP;
  }
  return line.trimEnd();
}

/** How many columns fit side by side. The last may be wrapped, if it is left room to be read. */
function columnsBeside(widths: readonly number[], columns: number): number {
  let start = 0;
  const beyond = widths.findIndex((width, i) => {
    const end = start + (i === widths.length - 1 ? Math.min(width, PROSE_MIN) : width);
    start += width + GAP.length;
    return end > columns;
  });
  return beyond < 0 ? widths.length : Math.max(1, beyond);
}

/** The columns that have no room are shown below each row, each value with its heading. */
export function fitTable(
  headings: readonly string[],
  rows: readonly (readonly string[])[],
  widths: readonly number[],
  columns: number,
): string[] {
  const beside = columnsBeside(widths, columns);
  const labelled = (cell: string, i: number): string[] => {
    const label = headings[beside + i]?.toLowerCase();
    return cell && cell !== '-' ? [label ? `${label}: ${cell}` : cell] : [];
  };
  const lines = rows.flatMap((row) => {
    const rest = row.slice(beside).flatMap(labelled);
    const [name = '', ...others] = row.slice(0, beside);
    // As in df, a long name has a line of its own, so that the columns stay in line.
    const parts =
      widthOf(name) > (widths[0] ?? 0) ? [[name], ['', ...others]] : [[name, ...others]];
    const own = parts.map((cells) => fitRow(cells, widths, columns));
    return [...own, ...packed(rest, columns)].filter(Boolean);
  });
  return [fitRow(headings.slice(0, beside), widths, columns), ...lines];
}

/** As many items on each line as fit whole. */
function packed(items: readonly string[], columns: number): string[] {
  const lines: string[] = [];
  for (const item of items) {
    const last = lines.at(-1);
    const joins = last !== undefined && widthOf(BELOW + last + GAP + item) <= columns;
    if (joins) lines[lines.length - 1] = last + GAP + item;
    else lines.push(item);
  }
  return lines.map((line) => below(line, columns));
}
