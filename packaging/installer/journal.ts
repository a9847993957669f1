/**
 * What `fusegate install` changed, format 1. An entry is written before its change is made, so
 * that an interrupted run can be repeated or undone.
 */
import { readFileSync } from 'node:fs';
import { INSTALL_DIR } from '../../cmd/installation/paths';
import { exists, putFile, type Run } from './actions';

export const JOURNAL_FILE = `${INSTALL_DIR}/installed.json`;

export interface Placed {
  /** The size and time of what was there before, which is to be found at asideOf(path). */
  former?: string;
  /** The former file's mode, unless it was a link. */
  mode?: number;
  /** The former file's capabilities, as setcap takes them. */
  capabilities?: string;
  /** The spellings of the path that dpkg was told to divert. */
  diverted: string[];
}

export interface Journal {
  v: 1;
  files: Record<string, Placed>;
  directories: string[];
  madeAccount: boolean;
  /** The socket unit is enabled only once, so that it stays off if the administrator wants that. */
  enabled?: boolean;
}

export function asideOf(path: string): string {
  return `${path}.distrib`;
}

export function readJournal(): Journal | undefined {
  return exists(JOURNAL_FILE)
    ? (JSON.parse(readFileSync(JOURNAL_FILE, 'utf8')) as Journal)
    : undefined;
}

export function saveJournal(run: Run, journal: Journal): void {
  if (!run.dryRun) putFile(run.destdir + JOURNAL_FILE, JSON.stringify(journal, null, 1), 0o644);
}
