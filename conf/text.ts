/**
 * Bytes as strings, without loss: a byte that is not part of valid UTF-8 becomes the lone
 * surrogate U+DC00 plus its value, and turns back into that byte on the way out.
 */

const STRAY_BYTE = /[\udc80-\udcff]/u;

/** The length of the valid UTF-8 sequence at `at`, or 0. */
function sequenceLength(bytes: Buffer, at: number): number {
  const lead = bytes[at] ?? 0;
  if (lead < 0x80) return 1;
  const length = lead >= 0xf0 ? 4 : lead >= 0xe0 ? 3 : 2;
  const sequence = bytes.subarray(at, at + length);
  const valid = sequence.length === length && Buffer.from(sequence.toString()).equals(sequence);
  return valid ? length : 0;
}

export function fromBytes(bytes: Buffer): string {
  const plain = bytes.toString();
  if (!plain.includes('\ufffd')) return plain;
  let text = '';
  for (let at = 0; at < bytes.length;) {
    const length = sequenceLength(bytes, at);
    text += length
      ? bytes.toString('utf8', at, at + length)
      : String.fromCharCode(0xdc00 + (bytes[at] ?? 0));
    at += length || 1;
  }
  return text;
}

export function toBytes(text: string): Buffer {
  if (!STRAY_BYTE.test(text)) return Buffer.from(text);
  const parts = text.split(/([\udc80-\udcff])/u);
  return Buffer.concat(
    parts.map((part, i) => (i % 2 ? Buffer.of(part.charCodeAt(0) - 0xdc00) : Buffer.from(part))),
  );
}

/** Splits strings that each end with NUL, as in /proc/self/cmdline. */
export function fromList(bytes: Buffer): string[] {
  return fromBytes(bytes).split('\0').slice(0, -1);
}

export function toList(strings: readonly string[]): Buffer {
  return toBytes(strings.map((text) => `${text}\0`).join(''));
}

/** What can move a cursor, end a line or reverse the reading order. */
const CONTROL = '\\0-\\x1f\\x7f-\\x9f\\u2028\\u2029\\u202a-\\u202e\\u2066-\\u2069';

function hexEscape(character: string): string {
  return toBytes(character).toString('hex').replace(/../g, '\\x$&');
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
  if (!/[^ -~]/.test(line)) return line;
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
