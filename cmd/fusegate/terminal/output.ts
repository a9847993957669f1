/** Tables, JSON and exit statuses, the same for every command. */
import { isatty } from 'node:tty';
import { escapeControls, escapeText, hardenJson } from '../../../conf/text';
import { placeOf, type Source } from '../../../conf/text-file';
import { writeAll } from '../../system/write';
import { fitLines, fitRow, fitTable, hang, pad, widthOf } from './fit';

/** 0 for yes or clean, 1 for refused or findings. Misuse and failure are thrown, and give 2. */
export type Status = 0 | 1;

const COLOURS: Record<string, number | undefined> = {
  ...{ allow: 32, ok: 32, live: 32, removed: 32 },
  ...{ warning: 33, hung: 33, unknown: 33, skipped: 33 },
  ...{ deny: 31, error: 31, dead: 31, failed: 31, refused: 31 },
};

const COLOURED = isatty(1) && !process.env.NO_COLOR && process.env.TERM !== 'dumb';

/** One very long cell should not push every other row to the right. */
const COLUMN_MAX = 60;

const USUAL_COLUMNS = 80;

function columnsOf(fd: 1 | 2): number | undefined {
  if (!isatty(fd)) return undefined;
  return (fd === 1 ? process.stdout : process.stderr).columns || USUAL_COLUMNS;
}

/** The terminal's width. Undefined for a pipe or a file, where nothing is wrapped. */
export const COLUMNS = columnsOf(1);

/** If the reader has gone, the text is dropped and the exit status still gives the answer. */
export function printRaw(text: string): void {
  writeAll(1, text);
}

/** For people. On a terminal, a line that is too long goes on below its own indentation. */
export function print(text: string): void {
  printRaw(COLUMNS ? fitLines(text, COLUMNS) : text);
}

/** One line that starts with a label, such as "cure: ". What is wrapped lines up after it. */
export function printHanging(label: string, text: string): void {
  printRaw(`${COLUMNS ? hang(label, text, COLUMNS) : label + text}\n`);
}

/** For output that may never end. */
export function printOrStop(text: string): void {
  if (!writeAll(1, text)) process.exit(0);
}

export function note(message: string): void {
  const [text, columns] = [escapeControls(message), columnsOf(2)];
  writeAll(2, `${columns ? hang('fusegate: ', text, columns) : `fusegate: ${text}`}\n`);
}

/** A command to copy gets a line of its own on a terminal, and is never wrapped. */
export function offerCommand(fd: 1 | 2, lead: string, command: string): void {
  const say =
    fd === 1
      ? (text: string): void => {
          print(`${text}\n`);
        }
      : note;
  if (!isatty(fd)) {
    say(`${lead}: ${command}`);
    return;
  }
  say(`${lead}:`);
  writeAll(fd, `  ${command}\n`);
}

export function toJson(value: unknown): string {
  return hardenJson(JSON.stringify(value));
}

export function printJson(value: unknown): void {
  printRaw(`${toJson(value)}\n`);
}

export function paint(word: string): string {
  const colour = COLOURED && Object.hasOwn(COLOURS, word) ? COLOURS[word] : undefined;
  return colour ? `\x1b[${colour}m${word}\x1b[0m` : word;
}

function shown(cells: readonly string[]): string[] {
  return cells.map((cell) => paint(escapeText(cell)));
}

/** On a terminal, the last cell is wrapped in its column, and cells that have no room go below. */
export function formatRow(cells: readonly string[], widths: readonly number[]): string {
  if (COLUMNS) return `${fitRow(shown(cells), widths, COLUMNS)}\n`;
  const padded = shown(cells).map((cell, i) => pad(cell, widths[i] ?? 0));
  return `${padded.join('  ').trimEnd()}\n`;
}

/** Put what matters most first: on a terminal, columns that have no room go below their row. */
export function printTable(
  headings: readonly string[],
  rows: readonly (readonly string[])[],
): void {
  const cells = rows.map(shown);
  const widest = (i: number): number => (!COLUMNS ? COLUMN_MAX : i ? Infinity : COLUMNS / 2);
  const widths = headings.map((heading, i) =>
    cells.reduce((width, row) => {
      const own = widthOf(row[i] ?? '');
      return own > widest(i) ? width : Math.max(width, own);
    }, heading.length),
  );
  if (COLUMNS) printRaw(`${fitTable(headings, cells, widths, COLUMNS).join('\n')}\n`);
  else printRaw([headings, ...rows].map((row) => formatRow(row, widths)).join(''));
}

export function sourceText(source: Source | undefined): string {
  return source ? placeOf(source) : 'built in';
}

export function sourceJson(source: Source | undefined): {
  file: string | null;
  line: number | null;
} {
  return { file: source?.file ?? null, line: source?.line ?? null };
}
