/** Tables that say where each row comes from. */
import type { Source } from '../../../conf/text-file';
import { RULES_DIR } from '../../installation/paths';
import { COLUMNS, printTable, sourceText } from '../terminal/output';

/** A terminal has no room for the directory in every row. */
export function sourceCell(source: Source | undefined): string {
  const text = sourceText(source);
  return COLUMNS && text.startsWith(`${RULES_DIR}/`) ? text.slice(RULES_DIR.length + 1) : text;
}

type Row = readonly [subject: string, value: string, source: string];

/** On a terminal the value comes last, since only the last column can be wrapped. */
export function printSourceTable(headings: Row, rows: readonly Row[]): void {
  const arrange = ([subject, value, source]: Row): string[] =>
    COLUMNS ? [subject, source, value] : [subject, value, source];
  printTable(arrange(headings), rows.map(arrange));
}
