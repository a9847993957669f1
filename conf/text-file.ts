/** Reads the lines of a configuration file however an editor saved it. */
import { fromBytes, toHex } from './text';

export const FILE_SIZE_MAX = 1024 * 1024;

/** A place in a file. Line 0 stands for the file as a whole. */
export interface Source {
  file: string;
  line: number;
}

export interface Problem extends Source {
  message: string;
  cure: string;
}

export type Encoding = 'UTF-8' | 'UTF-16LE' | 'UTF-16BE' | 'UTF-32LE' | 'UTF-32BE';

export function placeOf({ file, line }: Source): string {
  return line ? `${file}:${line}` : file;
}

/** By the byte-order mark, or else by the zero bytes of a first character that is ASCII. */
export function encodingOf(bytes: Uint8Array): Encoding {
  const start = toHex(bytes.subarray(0, 4));
  if (/^(fffe|(?!00)..00)0000/.test(start)) return 'UTF-32LE';
  if (/^0000(feff|00(?!00)..)/.test(start)) return 'UTF-32BE';
  if (/^(fffe|(?!00)..00)/.test(start)) return 'UTF-16LE';
  if (/^(feff|00(?!00)..)/.test(start)) return 'UTF-16BE';
  return 'UTF-8';
}

function decode(bytes: Uint8Array): string {
  const encoding = encodingOf(bytes);
  if (encoding === 'UTF-8') return fromBytes(bytes);
  const width = encoding.startsWith('UTF-16') ? 2 : 4;
  const little = encoding.endsWith('LE');
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  let text = '';
  for (let at = 0; at + width <= bytes.length; at += width) {
    const unit = width === 2 ? view.getUint16(at, little) : view.getUint32(at, little);
    text += unit > 0x10ffff ? '\ufffd' : String.fromCodePoint(unit);
  }
  return text;
}

/** Each line, trimmed (of byte-order marks too). Line N is at index N - 1. */
export function linesOf(bytes: Uint8Array): string[] {
  const decoded = decode(bytes);
  const text = decoded.endsWith('\x1a') ? decoded.slice(0, -1) : decoded;
  // QuickJS splits at a string far sooner than at a pattern.
  const lines = text.includes('\r') ? text.split(/\r{1,2}\n|\r|\n/) : text.split('\n');
  return lines.map((line) => line.trim());
}
