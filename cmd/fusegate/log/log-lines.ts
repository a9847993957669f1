/** Turns the bytes of one log file into records. */
import { TextDecoder } from 'node:util';
import { parseRecord, type AuditRecord } from '../../../conf/audit-record';
import { fromBytes } from '../../../conf/text';
import { note } from '../terminal/output';

export interface Visitor {
  record(record: AuditRecord, line: string): void;
  /** All that has been read so far has been passed on. */
  flush(): void;
}

const LINE_MAX = 4 * 1024 * 1024;
const WARNINGS_MAX = 10;

export interface Splitter {
  add(chunk: Buffer, visitor: Visitor): void;
  end(visitor: Visitor): void;
}

/** Bytes that are not UTF-8 are kept, and later shown as escapes. */
function textIn(bytes: Buffer): string {
  const text = bytes.toString();
  return text.includes('\ufffd') ? fromBytes(bytes) : text;
}

/** PowerShell's ">" turns a log that is fetched with ssh into UTF-16. */
function recoderFor(start: Buffer): (chunk: Buffer) => Buffer {
  if (start[0] !== 0xff || start[1] !== 0xfe) return (chunk) => chunk;
  const decoder = new TextDecoder('utf-16le');
  return (chunk) => Buffer.from(decoder.decode(chunk, { stream: true }));
}

export function splitter(file: string): Splitter {
  let rest: Buffer = Buffer.alloc(0);
  let [number, read, skipped] = [0, 0, 0];
  let torn = false;
  let recode: ReturnType<typeof recoderFor> | undefined;
  const take = (text: string, visitor: Visitor): void => {
    const line = text.trim();
    const record = line ? parseRecord(line) : undefined;
    number++;
    torn ||= !record && line.startsWith('{"');
    if (record) {
      read++;
      visitor.record(record, line);
    } else if (line && ++skipped <= WARNINGS_MAX) {
      note(`${file}:${number}: skipped a line that is torn or is no record`);
    }
  };
  return {
    add(chunk, visitor): void {
      recode ??= recoderFor(chunk);
      const bytes = Buffer.concat([rest, recode(chunk)]);
      let start = 0;
      for (let end; (end = bytes.indexOf(10, start)) >= 0; start = end + 1) {
        take(textIn(bytes.subarray(start, end)), visitor);
      }
      rest = bytes.length - start > LINE_MAX ? Buffer.from('?') : bytes.subarray(start);
      visitor.flush();
    },
    end(visitor): void {
      take(textIn(rest), visitor);
      if (skipped > WARNINGS_MAX) note(`${file}: skipped ${skipped} lines in all`);
      // A log of ours starts with a record, or with part of one.
      if (skipped && !read && !torn)
        throw new Error(`${file} is no audit log in UTF-8; check the path`);
      visitor.flush();
    },
  };
}
