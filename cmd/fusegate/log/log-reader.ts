/** Streams the audit log, rotated files first, in constant memory. */
import * as fs from 'node:fs';
import { hostname } from 'node:os';
import { pipeline } from 'node:stream';
import { setTimeout as pause } from 'node:timers/promises';
import { createGunzip } from 'node:zlib';
import { RECORD_VERSION, type AuditRecord } from '../../../conf/audit-record';
import { errnoOf, isError, reasonOf } from '../../../conf/errno';
import { openCounts } from '../../audit-log/counts';
import { LOG_FILE } from '../../installation/paths';
import { orElse } from '../../system/files';
import { asPath } from '../../system/node-paths';
import { note } from '../terminal/output';
import { findLog, openRegular, type LogFiles } from './log-files';
import { splitter, type Visitor } from './log-lines';

export interface Reading {
  follow?: boolean;
  /** Of the records so far, pass on only the last `count` that are `wanted`. */
  last?: { count: number; wanted: (record: AuditRecord) => boolean };
}

type Source = (visitor: Visitor) => Promise<void> | void;

const FOLLOW_MS = 200;
const IRREGULAR = 'is not a regular file';

function entryAt(file: string): fs.Stats | undefined {
  return orElse(() => fs.lstatSync(asPath(file)), undefined);
}

async function readWhole(file: string, fd: number, visitor: Visitor): Promise<void> {
  const lines = splitter(file);
  const raw = fs.createReadStream('', { fd });
  const stream = file.endsWith('.gz') ? pipeline(raw, createGunzip(), () => undefined) : raw;
  try {
    for await (const chunk of stream) lines.add(chunk as Buffer, visitor);
  } catch (thrown) {
    if (!(thrown as { code?: string }).code?.startsWith('Z_')) throw thrown;
    note(`${file}: skipped the rest, which is damaged`);
  }
  lines.end(visitor);
}

async function readRotated(file: string, visitor: Visitor): Promise<void> {
  const fd = openRegular(file);
  if (fd === undefined) note(`skipped ${file}, which ${IRREGULAR}`);
  else await readWhole(file, fd, visitor);
}

async function readCurrent({ current, piped }: LogFiles, visitor: Visitor): Promise<void> {
  const fd = piped ? fs.openSync(asPath(current), 'r') : openRegular(current);
  if (fd === undefined)
    throw new Error(`${current} ${IRREGULAR}; remove it, or name the log's own file with --file`);
  await readWhole(current, fd, visitor);
}

/** Each call reads what is new: on in the open file until another has its name, as tail -F does. */
function follower(file: string): Source {
  const chunk = Buffer.alloc(65536);
  let fd: number | undefined;
  let [at, lines] = [0, splitter(file)];
  let passedOver: number | undefined;
  return (visitor) => {
    const named = entryAt(file);
    if (fd === undefined && named) {
      [fd, at, lines] = [openRegular(file), 0, splitter(file)];
      if (fd === undefined && passedOver !== named.ino)
        note(`${file} ${IRREGULAR}; waiting for one`);
      passedOver = fd === undefined ? named.ino : undefined;
    }
    if (fd === undefined) return;
    const replaced = named && (named.ino !== fs.fstatSync(fd).ino || named.size < at);
    for (let got; (got = fs.readSync(fd, chunk, 0, chunk.length, at)) > 0; at += got) {
      lines.add(chunk.subarray(0, got), visitor);
    }
    if (!replaced) return;
    lines.end(visitor);
    fs.closeSync(fd);
    fd = undefined;
  };
}

/** The counts that still run. They are not in the file, and their user may never call again. */
function readOpenCounts(visitor: Visitor): void {
  const counts = orElse(openCounts, []);
  for (const count of counts.sort((a, b) => a.summary.until.localeCompare(b.summary.until))) {
    const record: AuditRecord = {
      ...{ level: count.decision === 'allow' ? 30 : 40, time: count.summary.until },
      ...{ v: RECORD_VERSION, host: hostname(), ...count },
      summary: { ...count.summary, open: true },
    };
    visitor.record(record, JSON.stringify(record));
  }
}

/** Goes through the sources from the newest, and leaves unread those that are not needed. */
async function readLast(
  sources: readonly Source[],
  { count, wanted }: NonNullable<Reading['last']>,
  visitor: Visitor,
): Promise<void> {
  let kept: [AuditRecord, string][] = [];
  for (const source of [...sources].reverse()) {
    const room = count - kept.length;
    const found: typeof kept = [];
    const record = (entry: AuditRecord, line: string): void => {
      if (wanted(entry) && found.push([entry, line]) > 2 * room)
        found.splice(0, found.length - room);
    };
    await source({ record, flush: () => undefined });
    kept = [...found.slice(Math.max(0, found.length - room)), ...kept];
    if (kept.length >= count) break;
  }
  for (const [entry, line] of kept) visitor.record(entry, line);
  visitor.flush();
}

async function readFiles(given: string | undefined, visitor: Visitor, how: Reading): Promise<void> {
  const log = findLog(given);
  const sources = log.rotated.map(
    (file): Source =>
      (to) =>
        readRotated(file, to),
  );
  const readNew = how.follow && !log.piped ? follower(log.current) : undefined;
  if (readNew) sources.push(readNew);
  else if (entryAt(log.current) || (given !== undefined && !sources.length))
    sources.push((to) => readCurrent(log, to));
  // A follower gets each count when it is closed, and must not see it twice.
  if (!readNew && log.current === LOG_FILE) sources.push(readOpenCounts);
  if (how.last) await readLast(sources, how.last, visitor);
  else for (const source of sources) await source(visitor);
  while (readNew) {
    visitor.flush();
    await pause(FOLLOW_MS);
    await readNew(visitor);
  }
}

/** `given` names another log than the host's, or its directory. */
export async function readLog(
  given: string | undefined,
  visitor: Visitor,
  how: Reading = {},
): Promise<void> {
  try {
    await readFiles(given, visitor, how);
  } catch (thrown) {
    if (!errnoOf(thrown)) throw thrown;
    const cure = isError(errnoOf(thrown), 'EACCES')
      ? 'only administrators can; use sudo'
      : 'check the path';
    throw new Error(`cannot read ${given ?? LOG_FILE}: ${reasonOf(thrown)}; ${cure}`, {
      cause: thrown,
    });
  }
}
