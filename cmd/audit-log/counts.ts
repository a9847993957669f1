/**
 * The calls that are counted in place of being recorded. A count is a file that grows by a byte a
 * call, and whose name says whose calls they are. Closing it turns it into a summary record.
 */
import type { RecordBody } from '../../conf/audit-record';
import { errnoOf, isError } from '../../conf/errno';
import { isoTime } from '../../conf/time';
import { OPEN, STAT } from '../system/calls';
import { closing, open, readNames, stat, tryStat, write } from '../system/descriptors';
import { native } from '../system/native';
import { wallTime } from '../system/process';
import { BUDGET_DIR, budgetOf, currentHour, HOUR_MS, openTally, tallyName } from './budget';

/** Counting stops here, so that a count cannot fill the disk either. */
const COUNT_MAX = 1000000;

/** The hour, uid, action, outcome, budget's key and entrance; and when a process began to close it. */
const COUNT_NAME = /^(\d+),(\d+),(mount|unmount),(refused|failed),([^@]*)(?:@(\d+))?$/;

type Kind = Pick<RecordBody, 'uid' | 'action' | 'outcome' | 'via' | 'container'>;
export type Summary = RecordBody & Required<Pick<RecordBody, 'summary'>>;

/** A take-back that fails leaves a mount behind. */
export function changesNothing({ outcome, rule }: RecordBody): boolean {
  return (outcome === 'refused' || outcome === 'failed') && rule.name !== 'taken_back';
}

function whose({ container }: Kind): string {
  return container === undefined ? "this user's" : "this container's";
}

function summaryOf(
  kind: Kind,
  calls: number,
  since: number,
  until: number,
  reason: string,
): Summary {
  const { action, outcome, via, container } = kind;
  const uid = container === undefined ? kind.uid : -1;
  return {
    action,
    decision: outcome === 'refused' ? 'deny' : 'allow',
    ...{ uid, gid: -1, gids: [], pid: 0, program: '', via, container, mountpoint: '', options: '' },
    rule: { name: 'log_budget', file: null, line: null },
    outcome,
    reason,
    over_budget: true,
    summary: { calls, since: isoTime(new Date(since)), until: isoTime(new Date(until)) },
  };
}

/** The first call of a count gets its summary at once, so that the log says that counting began. */
export function count(kind: Kind): Summary | undefined {
  const { action, outcome, via = 'setuid', container } = kind;
  const uid = container === undefined ? kind.uid : 0;
  const name = tallyName(currentHour(), uid, action, outcome, budgetOf(kind), via);
  try {
    closing(openTally(name, OPEN.exclusive), () => undefined);
    const reason = `1 call past ${whose(kind)} budget of the log; more like it are only counted`;
    return summaryOf(kind, 1, wallTime(), wallTime(), reason);
  } catch (thrown) {
    if (!isError(errnoOf(thrown), 'EEXIST')) throw thrown;
  }
  closing(openTally(name), (fd) => stat(fd).size < COUNT_MAX && write(fd, '.'));
  return undefined;
}

function summaryIn(folder: number, name: string): Summary | undefined {
  const [, hour, uid, action, outcome, payer = ''] = COUNT_NAME.exec(name) ?? [];
  const stats = hour === undefined ? 0 : tryStat(folder, name, STAT.noFollow);
  if (typeof stats === 'number' || !stats.isFile() || !stats.size) return undefined;
  const via = payer.endsWith(',socket') ? 'socket' : 'setuid';
  const container = /^container-([^,]+)/.exec(payer)?.[1];
  const kind = { uid: Number(uid), action, outcome, via, container } as Kind;
  const calls = `${stats.size < COUNT_MAX ? '' : 'at least '}${stats.size}`;
  const reason = `${calls} more call${stats.size > 1 ? 's' : ''} past ${whose(kind)} budget of the log`;
  const since = Math.min(Number(hour) * HOUR_MS, stats.mtimeMs);
  return summaryOf(kind, stats.size, since, stats.mtimeMs, reason);
}

function inFolder<Result>(use: (folder: number) => Result): Result {
  return closing(open(BUDGET_DIR, OPEN.directory | OPEN.noFollow), use);
}

/** The counts that the log has no record of yet. */
export function openCounts(): Summary[] {
  return inFolder((folder) => readNames(folder).flatMap((name) => summaryIn(folder, name) ?? []));
}

/**
 * Clears away the files of past hours, and with `early` this hour's counts too. A count is renamed
 * first, which only one process can do. If that one dies, or `record` fails, another takes it
 * over an hour later.
 */
export function closeCounts(early: boolean, record: (summary: Summary) => boolean): void {
  const [hour, time] = [currentHour(), wallTime()];
  inFolder((folder) => {
    for (const name of readNames(folder)) {
      const past = parseInt(name, 10) < hour;
      const [isCount, , , , , , taken] = COUNT_NAME.exec(name) ?? [];
      if (!isCount && past) native().remove(folder, name);
      if (!isCount || (taken ? time - Number(taken) < HOUR_MS : !past && !early)) continue;
      const ours = `${name.replace(/@.*/, '')}@${time}`;
      if (native().rename(folder, name, ours) < 0) continue;
      const summary = summaryIn(folder, ours);
      if (!summary || record(summary)) native().remove(folder, ours);
    }
  });
}
