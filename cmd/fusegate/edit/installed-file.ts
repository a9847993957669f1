/** The rule file that is being edited: its lock, its reading, and its replacement. */
import * as fs from 'node:fs';
import { basename } from 'node:path';
import { RULES_DIR } from '../../installation/paths';
import { onlyRootWrites } from '../../installation/trust';
import { LOCK } from '../../system/calls';
import { tryLock } from '../../system/descriptors';
import { linkOf } from '../../system/files';
import { asPath } from '../../system/node-paths';
import { accountCanRead } from '../users/identity';

/** One for all the files, since each is judged with the others. No user can open it to hold it. */
const LOCK_FILE = '/run/fusegate-edit.lock';

export interface Installed {
  bytes: Buffer;
  stats: fs.Stats;
}

/** The lock lasts as long as this process, however that ends. */
export function lockRules(): void {
  const fd = fs.openSync(LOCK_FILE, 'a+', 0o600);
  if (!tryLock(fd, LOCK.exclusive)) {
    const holder = fs.readFileSync(fd, 'utf8').trim();
    throw new Error(`another 'fusegate edit' is running (process ${holder}); let it finish first`);
  }
  fs.ftruncateSync(fd);
  fs.writeSync(fd, `${process.pid}\n`);
}

export function readInstalled(file: string): Installed | undefined {
  const stats = fs.lstatSync(asPath(file), { throwIfNoEntry: false });
  if (!stats) return undefined;
  if (stats.isFile()) return { bytes: fs.readFileSync(asPath(file)), stats };
  const target = linkOf(file);
  throw new Error(
    target === undefined
      ? `${file} is not a regular file; remove it first`
      : `${file} is a link to ${target}, which an edit would replace; change that file, or remove the link`,
  );
}

/** Would real calls accept a file with this owner and mode? */
export function isFit(stats: fs.Stats): boolean {
  return onlyRootWrites(stats) && accountCanRead(stats);
}

/** A real call reads the old file or the new one, never a part. A fit owner and mode are kept. */
export function install(file: string, bytes: Buffer, old: Installed | undefined): void {
  if (fs.mkdirSync(RULES_DIR, { recursive: true })) fs.chmodSync(RULES_DIR, 0o755);
  const { gid, mode } = old && isFit(old.stats) ? old.stats : { gid: 0, mode: 0o644 };
  const staged = asPath(`${RULES_DIR}/.${basename(file)}.new`);
  fs.rmSync(staged, { force: true });
  const fd = fs.openSync(staged, 'wx', 0o600);
  try {
    fs.writeFileSync(fd, bytes);
    fs.fchownSync(fd, 0, gid);
    fs.fchmodSync(fd, mode & 0o666);
    fs.fsyncSync(fd);
    fs.renameSync(staged, asPath(file));
  } finally {
    fs.closeSync(fd);
    fs.rmSync(staged, { force: true });
  }
}
