/**
 * How much of the log each caller may fill in an hour. What they have used is the size of a file
 * that is only ever appended to, so any number of processes share it without a lock.
 */
import type { RecordBody } from '../../conf/audit-record';
import { errnoOf, isError } from '../../conf/errno';
import { toBytes, toHex } from '../../conf/text';
import { LOG_DIR } from '../installation/paths';
import { HERE, OPEN } from '../system/calls';
import { closing, open, stat, write } from '../system/descriptors';
import { native } from '../system/native';
import { wallTime } from '../system/process';

/** Hidden, so that a collector of /var/log/fusegate/* passes it by. */
export const BUDGET_DIR = `${LOG_DIR}/.budget`;
export const BUDGET_BYTES = 4 * 1024 * 1024;
export const HOUR_MS = 3600000;

/** One byte of a ledger stands for this many of the log. */
const UNIT = 64;
const KEY_MAX = 180;

export interface Charge {
  allowed: boolean;
  /** Nothing had been charged to this key in this hour. */
  first: boolean;
}

/** A container has one budget for all its uids, of which it can have thousands. */
export function budgetOf({ uid, container }: Pick<RecordBody, 'uid' | 'container'>): string {
  return container === undefined ? `uid-${uid}` : `container-${container}`;
}

export function currentHour(): number {
  return Math.floor(wallTime() / HOUR_MS);
}

/** A file's name: the hour since 1970, then the other parts, with commas between. */
export function tallyName(hour: number, ...parts: (string | number)[]): string {
  const plain = (part: string | number): string =>
    `${part}`.replace(/[^\w.-]/gu, (odd) => `%${toHex(toBytes(odd))}`).slice(0, KEY_MAX);
  return [hour, ...parts].map(plain).join();
}

/** `more` is made of OPEN's flags. */
export function openTally(name: string, more = 0): number {
  const how = OPEN.write | OPEN.append | OPEN.create | OPEN.noFollow | OPEN.nonBlocking | more;
  try {
    return open(`${BUDGET_DIR}/${name}`, how, 0o640);
  } catch (thrown) {
    if (!isError(errnoOf(thrown), 'ENOENT')) throw thrown;
    native().makeDirectory(HERE, BUDGET_DIR, 0o750);
    return open(`${BUDGET_DIR}/${name}`, how, 0o640);
  }
}

/** Once a record has been refused, all the later ones of that hour are too. */
export function charge(key: string, bytes: number): Charge {
  const hour = currentHour();
  const result = closing(openTally(tallyName(hour, key)), (ledger): Charge => {
    const before = stat(ledger).size;
    if (before * UNIT > BUDGET_BYTES) return { allowed: false, first: false };
    write(ledger, new Uint8Array(Math.ceil(bytes / UNIT)));
    // Measured again, since any number of other calls may have come in between.
    return { allowed: stat(ledger).size * UNIT <= BUDGET_BYTES, first: before === 0 };
  });
  // A process that was frozen past the hour has paid into a ledger that no longer counts.
  return hour === currentHour() ? result : charge(key, bytes);
}
