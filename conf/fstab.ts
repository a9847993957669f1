/** /etc/fstab. */
import { unescapeOctal } from './mountinfo';
import { linesOf } from './text-file';

export interface FstabLine {
  line: number;
  source: string;
  target: string;
  type: string;
  options: string;
  /** What follows the options: two numbers at most, if the line is sound. */
  rest: string[];
}

export function parseFstab(bytes: Uint8Array): FstabLine[] {
  return linesOf(bytes).flatMap((text, index) => {
    if (!text || text.startsWith('#')) return [];
    const fields = text.split(/[ \t]+/).map(unescapeOctal);
    const [source = '', target = '', type = '', options = '', ...more] = fields;
    const comment = more.findIndex((field) => field.startsWith('#'));
    const rest = comment < 0 ? more : more.slice(0, comment);
    return [{ line: index + 1, source, target, type, options, rest }];
  });
}

export function namesFuse(type: string): boolean {
  return /^fuse(3|blk)?(\.|$)/.test(type);
}
