/** `fusegate audit --replay`: which logged decisions would these rules change? */
import type { AuditRecord } from '../../../conf/audit-record';
import { escapeText } from '../../../conf/text';
import { placeOf } from '../../../conf/text-file';
import { isReplayable, type Change } from '../../../policy/replay';
import { filterOf, type LogFilter } from '../log/log';
import { readLog } from '../log/log-reader';
import { timeHeading, timeText, whoText } from '../log/log-table';
import { below } from '../terminal/fit';
import {
  COLUMNS,
  formatRow,
  note,
  print,
  printRaw,
  sourceJson,
  sourceText,
  toJson,
  type Status,
} from '../terminal/output';
import { readPolicy, type Drafts } from '../policy/policy-source';
import { replayer } from './replayer';

const WIDTHS = [19, 10, 5, 7, 18, 24];
const HEADINGS = ['USER', 'WAS', 'NOW', 'RULE', 'MOUNTPOINT', 'SOURCE'];

/** On a terminal narrower than this, the rule and its source go below each row. */
const ROOMY = 120;
const NARROW = COLUMNS && COLUMNS < ROOMY ? COLUMNS : undefined;
const NARROW_WIDTHS = WIDTHS.slice(0, 4);

function heading(): string {
  return NARROW
    ? formatRow([timeHeading(), 'USER', 'WAS', 'NOW', 'MOUNTPOINT'], NARROW_WIDTHS)
    : formatRow([timeHeading(), ...HEADINGS], WIDTHS);
}

function row(record: AuditRecord, { decision, check }: Change): string {
  const cells = [timeText(record), whoText(record), record.decision, decision];
  const source = sourceText(check.source);
  if (!NARROW) return formatRow([...cells, check.rule, record.mountpoint, source], WIDTHS);
  const rule = below(escapeText(`rule ${check.rule} (${source})`), NARROW);
  return `${formatRow([...cells, record.mountpoint], NARROW_WIDTHS)}${rule}\n`;
}

function item(record: AuditRecord, { decision, check }: Change): string {
  const { time, host, uid, container, mountpoint, options } = record;
  const rule = { name: check.rule, ...sourceJson(check.source) };
  return toJson({
    time,
    host,
    uid,
    container,
    mountpoint,
    options,
    was: record.decision,
    now: decision,
    rule,
  });
}

function callsWithoutFacts({ action, facts, summary, shortened }: AuditRecord): number {
  return action === 'mount' && !facts ? (summary?.calls ?? Number(Boolean(shortened))) : 0;
}

export async function replayLog(request: Drafts & LogFilter & { json?: boolean }): Promise<Status> {
  const policy = readPolicy(request);
  const [problem] = policy.problems;
  if (problem) throw new Error(`${placeOf(problem)}: ${problem.message}; ${problem.cure}`);
  const wanted = filterOf(request);
  const judge = replayer(policy);
  let [replayed, changed, lacking] = [0, 0, 0];
  const record = (entry: AuditRecord): void => {
    if (!wanted(entry)) return;
    lacking += callsWithoutFacts(entry);
    if (!isReplayable(entry)) return;
    const change = judge(entry);
    replayed++;
    if (!change) return;
    if (request.json) printRaw(`${changed ? ',' : '['}\n${item(entry, change)}`);
    else printRaw((changed ? '' : heading()) + row(entry, change));
    changed++;
  };
  await readLog(request.file, { record, flush: () => undefined });
  if (request.json) printRaw(changed ? '\n]\n' : '[]\n');
  else print(`${changed} of ${replayed} decisions on mounts would change\n`);
  if (lacking)
    note(`${lacking} more could not be replayed: the log has them only shortened or counted`);
  return changed ? 1 : 0;
}
