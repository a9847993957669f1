/** Turns the bytes of one log file into records. */
import { parseRecord, type AuditRecord } from '../../../conf/audit-record';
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

export function splitter(file: string): Splitter {
  let rest: Buffer = Buffer.alloc(0);
  let [number, read, skipped] = [0, 0, 0];
  let torn = false;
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
      const bytes = Buffer.concat([rest, chunk]);
      let start = 0;
      for (let end; (end = bytes.indexOf(10, start)) >= 0; start = end + 1) {
        take(bytes.toString('utf8', start, end), visitor);
      }
      rest = bytes.length - start > LINE_MAX ? Buffer.from('?') : bytes.subarray(start);
      visitor.flush();
    },
    end(visitor): void {
      take(rest.toString(), visitor);
      if (skipped > WARNINGS_MAX) note(`${file}: skipped ${skipped} lines in all`);
      // A log of ours starts with a record, or with part of one.
      if (skipped && !read && !torn)
        throw new Error(`${file} is no audit log in UTF-8; check the path`);
      visitor.flush();
    },
  };
}
