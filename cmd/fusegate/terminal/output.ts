/** Tables, JSON and exit statuses, the same for every command. */
import { isatty } from 'node:tty';
import { escapeControls, escapeText, hardenJson } from '../../../conf/text';
import { placeOf, type Source } from '../../../conf/text-file';
import { writeAll } from '../../system/write';

/** 0 for yes or clean, 1 for refused or findings. Misuse and failure are thrown, and give 2. */
export type Status = 0 | 1;

const COLOURS: Record<string, number | undefined> = {
  ...{ allow: 32, ok: 32, live: 32, removed: 32 },
  ...{ warning: 33, hung: 33, unknown: 33, skipped: 33 },
  ...{ deny: 31, error: 31, dead: 31, failed: 31 },
};

const COLOURED = isatty(1) && !process.env.NO_COLOR && process.env.TERM !== 'dumb';

/** One very long cell should not push every other row to the right. */
const COLUMN_MAX = 60;

/** If the reader has gone, the text is dropped and the exit status still gives the answer. */
export function print(text: string): void {
  writeAll(1, text);
}

/** For output that may never end. */
export function printOrStop(text: string): void {
  if (!writeAll(1, text)) process.exit(0);
}

export function note(message: string): void {
  writeAll(2, `fusegate: ${escapeControls(message)}\n`);
}

export function toJson(value: unknown): string {
  return hardenJson(JSON.stringify(value));
}

export function printJson(value: unknown): void {
  print(`${toJson(value)}\n`);
}

export function paint(word: string): string {
  const colour = COLOURED && Object.hasOwn(COLOURS, word) ? COLOURS[word] : undefined;
  return colour ? `\x1b[${colour}m${word}\x1b[0m` : word;
}

export function formatRow(cells: readonly string[], widths: readonly number[]): string {
  const padded = cells.map((cell, i) => {
    const text = escapeText(cell);
    return paint(text) + ' '.repeat(Math.max(0, (widths[i] ?? 0) - text.length));
  });
  return `${padded.join('  ').trimEnd()}\n`;
}

export function printTable(
  headings: readonly string[],
  rows: readonly (readonly string[])[],
): void {
  const widths = headings.map((heading, i) =>
    rows.reduce((width, row) => {
      const { length } = escapeText(row[i] ?? '');
      return length > COLUMN_MAX ? width : Math.max(width, length);
    }, heading.length),
  );
  print([headings, ...rows].map((row) => formatRow(row, widths)).join(''));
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
