/** Records a call: whole, in short form or by counting it, as its caller's budget allows. */
import type { RecordBody } from '../../conf/audit-record';
import { defaultSettings, type Settings } from '../../policy/settings';
import { isExempt, type LogFault } from '../../policy/types';
import { LOG_FILE } from '../installation/paths';
import { loadPolicy } from '../rules/policy-files';
import { orElse } from '../system/files';
import { now } from '../system/process';
import { budgetOf, charge, type Charge } from './budget';
import { toJournald, toSyslog, warnSyslog } from './copies';
import { changesNothing, closeCounts, count } from './counts';
import { lineOf, type Line } from './format';
import { appendLine, HEADROOM, isCallersDoing, sizeLimit } from './log-file';
import { masked, shortForm } from './shorten';

export { warnSyslog } from './copies';
export { foreseeLogFault } from './log-file';

type Copy = Settings['audit_copy']['value'];

export interface Handling {
  /** The setting `audit_copy`, if it is at hand. */
  copy?: Copy;
}

/** How long the resident lets a count run before it writes the summary. */
const COUNTING_MS = 60000;
let countingSince: number | undefined;

function copySetting(): Copy {
  return defaultSettings(loadPolicy()).audit_copy.value;
}

/** What cannot go to the log goes to syslog, with the reason. */
function deliver(resident: boolean, line: Line, copy: Copy): LogFault | undefined {
  const { record, text } = line;
  const fault = appendLine(resident, line);
  if (fault) warnSyslog(`cannot write to ${LOG_FILE} (${fault.reason}): ${text}`);
  else if (copy === 'syslog') toSyslog(record.decision, text);
  if (copy === 'journald') toJournald(record);
  return fault;
}

/** A budget that is out of reach costs no record, unless the caller has put it there. */
function tryCharge(resident: boolean, key: string, bytes: number): Charge {
  // Under such a limit a write could kill this process, and the log takes nothing either.
  if (sizeLimit(resident) < HEADROOM) return { allowed: true, first: false };
  try {
    return charge(key, bytes);
  } catch (thrown) {
    return { allowed: !isCallersDoing(resident, thrown), first: false };
  }
}

function writeSummaries(resident: boolean, early: boolean, copy: Copy): void {
  // The counts stay where they are for the next try, and `fusegate log` shows them meanwhile.
  orElse(() => {
    closeCounts(early, (summary) => !deliver(resident, lineOf(summary), copy));
  }, undefined);
}

/** What stands for a call that is past the budget, if anything does yet. */
function standIn(body: RecordBody): RecordBody | undefined {
  if (!changesNothing(body)) return shortForm(body);
  countingSince ??= now();
  try {
    return count(body);
  } catch {
    return shortForm(body);
  }
}

/** `given` has the options as they were asked for; secrets are masked here. */
export function writeRecord(
  resident: boolean,
  given: RecordBody,
  { copy = copySetting() }: Handling = {},
): LogFault | undefined {
  const body = masked(given);
  const line = lineOf(body);
  if (isExempt(body)) return deliver(resident, line, copy);
  const budget = budgetOf(body);
  const { allowed, first } = tryCharge(resident, budget, line.size);
  if (first) writeSummaries(resident, false, copy);
  if (allowed) return deliver(resident, line, copy);
  const lesser = standIn(body);
  return lesser && deliver(resident, lineOf(lesser), copy);
}

/** For the resident, between calls and when it ends: the user may never call again. */
export function writeDueSummaries(ending: boolean): void {
  if (countingSince === undefined || (!ending && now() - countingSince < COUNTING_MS)) return;
  countingSince = undefined;
  writeSummaries(true, true, copySetting());
}
