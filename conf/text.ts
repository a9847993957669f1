/**
 * Bytes as strings, without loss: a byte that is not part of valid UTF-8 becomes the lone
 * surrogate U+DC00 plus its value, and turns back into that byte on the way out.
 */

/** How many characters one call of String.fromCharCode is given. */
const CHUNK = 4096;
/** Anchored, since QuickJS runs through a class far sooner than it searches for one. */
const ASCII = /^[\0-\x7f]*$/;

/** One sequence of valid UTF-8, or else one stray byte, in a text of one character a byte. */
const SEQUENCE =
  /[\xc2-\xdf][\x80-\xbf]|(?:\xe0[\xa0-\xbf]|\xed[\x80-\x9f]|[\xe1-\xec\xee\xef][\x80-\xbf])[\x80-\xbf]|(?:\xf0[\x90-\xbf]|\xf4[\x80-\x8f]|[\xf1-\xf3][\x80-\xbf])[\x80-\xbf]{2}|[\x80-\xff]/g;

/** One character for each byte. */
export function toLatin1(bytes: Uint8Array): string {
  if (bytes.length <= CHUNK) return Reflect.apply(String.fromCharCode, null, bytes) as string;
  const parts: string[] = [];
  for (let at = 0; at < bytes.length; at += CHUNK)
    parts.push(toLatin1(bytes.subarray(at, at + CHUNK)));
  return parts.join('');
}

export function fromLatin1(text: string): Uint8Array {
  const bytes = new Uint8Array(text.length);
  for (let at = 0; at < text.length; at++) bytes[at] = text.charCodeAt(at);
  return bytes;
}

function decodeSequence(sequence: string): string {
  const lead = sequence.charCodeAt(0);
  if (sequence.length === 1) return String.fromCharCode(0xdc00 + lead);
  let point = lead & (0x7f >> sequence.length);
  for (let at = 1; at < sequence.length; at++)
    point = (point << 6) | (sequence.charCodeAt(at) & 0x3f);
  return String.fromCodePoint(point);
}

function encodeCharacter(character: string): string {
  const point = character.codePointAt(0) ?? 0;
  const tail = (shift: number): number => 0x80 | ((point >> shift) & 0x3f);
  if (point < 0x800) return String.fromCharCode(0xc0 | (point >> 6), tail(0));
  if (point >= 0xdc80 && point <= 0xdcff) return String.fromCharCode(point - 0xdc00);
  if (point >= 0xd800 && point <= 0xdfff) return encodeCharacter('\ufffd');
  if (point < 0x10000) return String.fromCharCode(0xe0 | (point >> 12), tail(6), tail(0));
  return String.fromCharCode(0xf0 | (point >> 18), tail(12), tail(6), tail(0));
}

export function fromBytes(bytes: Uint8Array): string {
  const text = toLatin1(bytes);
  return ASCII.test(text) ? text : text.replace(SEQUENCE, decodeSequence);
}

function encoded(text: string): string {
  return ASCII.test(text) ? text : text.replace(/[^\0-\x7f]/gu, encodeCharacter);
}

export function toBytes(text: string): Uint8Array {
  return fromLatin1(encoded(text));
}

/** How many bytes toBytes() would give. */
export function byteLength(text: string): number {
  return encoded(text).length;
}

export function toHex(bytes: Uint8Array): string {
  return Array.from(bytes, (byte) => byte.toString(16).padStart(2, '0')).join('');
}

/** Splits strings that each end with NUL, as in /proc/self/cmdline. */
export function fromList(bytes: Uint8Array): string[] {
  return fromBytes(bytes).split('\0').slice(0, -1);
}

export function toList(strings: readonly string[]): Uint8Array {
  return toBytes(strings.map((text) => `${text}\0`).join(''));
}

/** What can move a cursor, end a line or reverse the reading order. */
const CONTROL = '\\0-\\x1f\\x7f-\\x9f\\u2028\\u2029\\u202a-\\u202e\\u2066-\\u2069';

function hexEscape(character: string): string {
  return toHex(toBytes(character)).replace(/../g, '\\x$&');
}

/** For a message to the caller, which clients may match against their own bytes. */
export function escapeControls(text: string): string {
  return text.replace(new RegExp(`[${CONTROL}]`, 'g'), hexEscape);
}

/** For tables: one line of valid UTF-8 from which the bytes can be read back. */
export function escapeText(text: string): string {
  return text.replace(new RegExp(`[\\\\${CONTROL}\\udc80-\\udcff]`, 'gu'), (character) =>
    character === '\\' ? '\\\\' : hexEscape(character),
  );
}

/** Escapes, within one line of JSON, what a serializer may have left raw. The value is the same. */
export function hardenJson(line: string): string {
  if (/^[ -~]*$/.test(line)) return line;
  return line.replace(
    new RegExp(`[${CONTROL}\\udc80-\\udcff]`, 'gu'),
    (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}

/**
 * For a command that the reader is meant to paste into a shell. The result is printable, and means
 * no other command even if its backslashes are doubled on the way.
 */
export function shellQuote(word: string): string {
  if (/^[\w@%+=:,./-]+$/.test(word)) return word;
  const unprintable = `${CONTROL}\\udc80-\\udcff`;
  if (!new RegExp(`[${unprintable}]`, 'u').test(word)) return `'${word.replaceAll("'", `'"'"'`)}'`;
  return `$'${word.replace(new RegExp(`['\\\\${unprintable}]`, 'gu'), hexEscape)}'`;
}

export function baseName(path: string): string {
  return path.split('/').findLast(Boolean) ?? '';
}

export function shorten(text: string, length: number): string {
  return text.length > length ? `${text.slice(0, length)}...` : text;
}
