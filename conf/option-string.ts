/** Splits option strings. The helper and mount(8) each have a syntax of their own. */
import type { ValueType } from './option-table';

export interface Option {
  /** As written, quotes and backslashes included. */
  text: string;
  name: string;
  value: string | undefined;
}

export function toOption(text: string): Option {
  const equals = text.indexOf('=');
  return equals < 0
    ? { text, name: text, value: undefined }
    : { text, name: text.slice(0, equals), value: text.slice(equals + 1) };
}

/** As fusermount splits: only in fsname and subtype does a backslash protect what follows. */
export function splitForHelper(text: string): Option[] {
  const options: Option[] = [];
  for (let start = 0, end = 0; start < text.length; start = ++end) {
    const escapes = text.startsWith('fsname=', start) || text.startsWith('subtype=', start);
    while (end < text.length && text[end] !== ',') end += escapes && text[end] === '\\' ? 2 : 1;
    options.push(toOption(text.slice(start, end)));
  }
  return options;
}

/** As fstab is meant: a comma after a backslash or between double quotes is part of its option. */
export function splitForMount(text: string): Option[] {
  return (text.match(/(?:\\.|"[^"]*"|[^,])+/gs) ?? []).map(toOption);
}

export function unescapeValue(value: string): string {
  return value.replace(/\\(.)/gs, '$1');
}

export function escapeValue(value: string): string {
  return value.replace(/[\\,]/g, '\\$&');
}

/** As C reads a number: 0x for hexadecimal, a leading 0 for octal. */
export function parseInteger(text: string): number | undefined {
  const match = /^([+-]?)(?:0x([\da-f]+)|0([0-7]*)|([1-9]\d*))$/i.exec(text);
  if (!match) return undefined;
  const [, sign, hex, octal, decimal] = match;
  const size = hex ? parseInt(hex, 16) : decimal ? Number(decimal) : parseInt(`0${octal ?? ''}`, 8);
  return sign === '-' ? 0 - size : size;
}

export function fitsType(value: string | undefined, type: ValueType): boolean {
  if (type === 'optional text') return true;
  if (type === 'none' || value === undefined) return type === 'none' && value === undefined;
  if (type === 'integer') return (parseInteger(value) ?? -1) >= 0;
  if (type === 'octal') return /^[0-7]+$/.test(value);
  return type === 'text' || /^(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i.test(value);
}
