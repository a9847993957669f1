/** Streams the audit log, rotated files first, in constant memory. */
import * as fs from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { pipeline } from 'node:stream';
import { setTimeout as pause } from 'node:timers/promises';
import { createGunzip } from 'node:zlib';
import { parseRecord, type AuditRecord } from '../../../conf/audit-record';
import { errnoOf, isError, reasonOf } from '../../../conf/errno';
import { orElse, statsOf } from '../../system/files';
import { LOG_FILE } from '../../installation/paths';
import { note } from '../terminal/output';

export interface Visitor {
  record(record: AuditRecord, line: string): void;
  /** All that has been read so far has been passed on. */
  flush(): void;
}

const LINE_MAX = 4 * 1024 * 1024;
const WARNINGS_MAX = 10;
const FOLLOW_MS = 200;

interface Splitter {
  add(chunk: Buffer): void;
  end(): void;
}

function splitter(file: string, visitor: Visitor): Splitter {
  let rest: Buffer = Buffer.alloc(0);
  let [number, read, skipped] = [0, 0, 0];
  let torn = false;
  const take = (text: string): void => {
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
    add(chunk): void {
      const bytes = Buffer.concat([rest, chunk]);
      let start = 0;
      for (let end; (end = bytes.indexOf(10, start)) >= 0; start = end + 1) {
        take(bytes.toString('utf8', start, end));
      }
      rest = bytes.length - start > LINE_MAX ? Buffer.from('?') : bytes.subarray(start);
      visitor.flush();
    },
    end(): void {
      take(rest.toString());
      if (skipped > WARNINGS_MAX) note(`${file}: skipped ${skipped} lines in all`);
      // A log of ours starts with a record, or with part of one.
      if (skipped && !read && !torn)
        throw new Error(`${file} is no audit log in UTF-8; check the path`);
      visitor.flush();
    },
  };
}

/** Oldest first. logrotate counts backwards in NAME.1, and forwards in NAME-DATE. */
function rotatedFiles(file: string): string[] {
  const name = basename(file);
  return fs
    .readdirSync(dirname(file))
    .flatMap((entry) => {
      const suffix = entry.startsWith(name)
        ? /^([.-])([\d-]+)(\.gz)?$/.exec(entry.slice(name.length))
        : null;
      const order = Number(suffix?.[2]?.replaceAll('-', ''));
      return suffix ? [{ entry, order: suffix[1] === '.' ? -order : order }] : [];
    })
    .sort((a, b) => a.order - b.order)
    .map(({ entry }) => join(dirname(file), entry));
}

async function readWhole(file: string, visitor: Visitor): Promise<void> {
  const lines = splitter(file, visitor);
  const raw = fs.createReadStream(file);
  const stream = file.endsWith('.gz') ? pipeline(raw, createGunzip(), () => undefined) : raw;
  try {
    for await (const chunk of stream) lines.add(chunk as Buffer);
  } catch (thrown) {
    if (!(thrown as { code?: string }).code?.startsWith('Z_')) throw thrown;
    note(`${file}: skipped the rest, which is damaged`);
  }
  lines.end();
}

/** Reads on in the file that is open until another has taken its name, as tail -F does. */
async function follow(file: string, visitor: Visitor): Promise<never> {
  const chunk = Buffer.alloc(65536);
  for (;;) {
    while (!statsOf(file)) await pause(FOLLOW_MS);
    const fd = fs.openSync(file, 'r');
    const lines = splitter(file, visitor);
    for (let at = 0, replaced = false; !replaced;) {
      const named = statsOf(file);
      replaced = named !== undefined && (named.ino !== fs.fstatSync(fd).ino || named.size < at);
      for (let got; (got = fs.readSync(fd, chunk, 0, chunk.length, at)) > 0; at += got) {
        lines.add(chunk.subarray(0, got));
      }
      if (!replaced) await pause(FOLLOW_MS);
    }
    lines.end();
    fs.closeSync(fd);
  }
}

export async function readLog(
  given: string | undefined,
  visitor: Visitor,
  following = false,
): Promise<void> {
  const path = given ?? LOG_FILE;
  const file = statsOf(path)?.isDirectory() ? join(path, basename(LOG_FILE)) : path;
  try {
    const rotated = given ? orElse(() => rotatedFiles(file), []) : rotatedFiles(file);
    for (const older of rotated) await readWhole(older, visitor);
    if (following) await follow(file, visitor);
    else if (statsOf(file) || (given && !rotated.length)) await readWhole(file, visitor);
  } catch (thrown) {
    if (!errnoOf(thrown)) throw thrown;
    const cure = isError(errnoOf(thrown), 'EACCES')
      ? 'only administrators can; use sudo'
      : 'check the path';
    throw new Error(`cannot read ${file}: ${reasonOf(thrown)}; ${cure}`, { cause: thrown });
  }
}
