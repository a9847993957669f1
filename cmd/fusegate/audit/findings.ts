/** What `audit` and `edit` both do with findings. */
import { escapeControls, escapeText } from '../../../conf/text';
import type { Finding } from '../../../policy/finding';
import { text } from '../terminal/flags';
import { formatRow, printHanging, printRaw } from '../terminal/output';

export type Severity = Finding['severity'];

export const failOn = (describe: string) =>
  ({
    ...text(describe),
    choices: ['error', 'warning'],
    coerce: (given: Severity | Severity[]): Severity => [given].flat().at(-1) ?? 'warning',
  }) as const;

const INDENT = ' '.repeat(9);

export function printFindings(findings: readonly Finding[]): void {
  const widths = [7, findings.reduce((width, { id }) => Math.max(width, id.length), 0)];
  for (const { severity, id, place, message, cure } of findings) {
    printRaw(formatRow([severity, id, place], widths));
    printHanging(INDENT, escapeText(message));
    printHanging(`${INDENT}cure: `, escapeControls(cure));
  }
}

/** Is any of them this severe, or worse? */
export function reaches(findings: readonly Finding[], level: Severity): boolean {
  return findings.some(({ severity }) => severity === 'error' || severity === level);
}

/** The findings that a change brings. A message may cite a rule's file, which a draft stands in for. */
export function newFindings(before: readonly Finding[], after: readonly Finding[]): Finding[] {
  const keyOf = ({ id, place, message }: Finding): string =>
    [id, place, message.replace(/ \(.*:\d+\)$/, '')].join('\0');
  const known = new Set(before.map(keyOf));
  return after.filter((finding) => !known.has(keyOf(finding)));
}
