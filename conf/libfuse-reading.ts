/** The lines of fuse.conf that libfuse reads otherwise. Clients read it too, and so may a later helper. */
import { parseFuseConf } from './fuse-conf';
import { parseInteger } from './option-string';
import { fromLatin1, toLatin1 } from './text';
import { encodingOf } from './text-file';

const LINE_MAX = 255;

function asLibfuseReads(line: string): string {
  if (!line.endsWith('\n') || line.length > LINE_MAX) return '';
  const text = (line.split('#', 1)[0] ?? '').replace(/^[\t-\r ]+/, '');
  if (/^user_allow_other[\t-\r ]*$/.test(text)) return 'user_allow_other';
  const limit = /^mount_max[\t-\r ]*=[\t-\r ]*([+-]?(?:0[xX][\da-fA-F]+|0[0-7]*|\d+))/.exec(text);
  return limit ? `mount_max = ${parseInteger(limit[1] ?? '') ?? 0}` : '';
}

function asWeRead(line: string): string {
  const { userAllowOther, mountMax } = parseFuseConf(fromLatin1(line), '');
  return (
    (userAllowOther ? 'user_allow_other' : '') + (mountMax ? `mount_max = ${mountMax.value}` : '')
  );
}

export interface Disagreement {
  line: number;
  /** The setting that each finds there, or empty. */
  ours: string;
  theirs: string;
}

export function disagreements(bytes: Uint8Array): Disagreement[] {
  if (encodingOf(bytes) !== 'UTF-8') return [{ line: 0, ours: encodingOf(bytes), theirs: '' }];
  return toLatin1(bytes)
    .split(/(?<=\n)/)
    .map((text, i) => ({ line: i + 1, ours: asWeRead(text), theirs: asLibfuseReads(text) }))
    .filter(({ ours, theirs }) => ours !== theirs);
}
