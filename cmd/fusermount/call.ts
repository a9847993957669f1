/** One call of the helper: who made it, and how it is answered and recorded. */
import type { RecordBody } from '../../conf/audit-record';
import { baseName, escapeControls, fromList, toBytes } from '../../conf/text';
import type { Settings } from '../../policy/settings';
import type { Caller, Check, LogFault } from '../../policy/types';
import { ENUMS, type Message } from '../protocol/messages';
import { writeRecord } from '../audit-log/append';
import { send, type Link } from './link';

export interface Call {
  link: Link;
  greeting: Message<'call'>;
  caller: Caller;
  argv: string[];
  /** Those that were read last for this call. */
  settings?: Settings;
  program: 'fusermount' | 'fusermount3';
}

function callerIn(greeting: Message<'call'>, gids: number[]): Caller {
  const { uid, gid, inner_uid, inner_gid, container } = greeting;
  if (ENUMS.via[greeting.via] === 'setuid') return { uid, gid, gids, via: 'setuid' };
  const mapped = greeting.mapped !== 0;
  return {
    uid: inner_uid,
    gid: inner_gid,
    gids,
    via: 'socket',
    container: container || undefined,
    mapped,
  };
}

export function toCall(link: Link, greeting: Message<'call'>): Call {
  const { gid, group_count: count, tail = new Uint8Array(0) } = greeting;
  const gids = new Set([gid]);
  for (let i = 0; i < count; i++)
    gids.add(new DataView(tail.buffer, tail.byteOffset).getUint32(4 * i, true));
  const argv = fromList(tail.subarray(4 * count));
  const program = baseName(argv[0] ?? '') === 'fusermount' ? 'fusermount' : 'fusermount3';
  return { link, greeting, caller: callerIn(greeting, [...gids]), argv, program };
}

export function finishWith(call: Call, status: 0 | 1, text: string, toStdout = false): void {
  send(call.link, { type: 'finish', status, to_stdout: Number(toStdout), tail: toBytes(text) });
}

/** Room for the longest path. What is longer still loses its middle, since the cause is at the end. */
function abridge(line: string): string {
  return line.length > 4600 ? `${line.slice(0, 2000)}...${line.slice(-500)}` : line;
}

/** Ends the call, with `lines` on the caller's stderr. */
export function finish(call: Call, status: 0 | 1, lines: readonly string[] = []): void {
  const name = call.argv[0] ?? call.program;
  finishWith(
    call,
    status,
    lines.map((line) => `${escapeControls(abridge(`${name}: ${line}`))}\n`).join(''),
  );
}

export function linesOfCheck({ message, advice }: Check): string[] {
  return [message, ...advice];
}

export type Entry = Pick<
  RecordBody,
  | 'action'
  | 'mountpoint'
  | 'options'
  | 'outcome'
  | 'reason'
  | 'effective_options'
  | 'warnings'
  | 'facts'
>;

export function record(call: Call, check: Check, entry: Entry): LogFault | undefined {
  const { uid, gid, cgroup } = call.greeting;
  const { gids, via, container, mapped } = call.caller;
  const body: RecordBody = {
    action: entry.action,
    decision: check.ok ? 'allow' : 'deny',
    uid,
    gid,
    gids,
    pid: call.greeting.pid,
    program: call.program,
    via,
    container,
    cgroup: cgroup || undefined,
    inner_uid: mapped ? call.caller.uid : undefined,
    inner_gid: mapped ? call.caller.gid : undefined,
    mountpoint: entry.mountpoint,
    options: entry.options,
    effective_options: entry.effective_options,
    rule: { name: check.rule, file: check.source?.file ?? null, line: check.source?.line ?? null },
    outcome: entry.outcome,
    reason: check.ok ? entry.reason : check.message,
    warnings: entry.warnings,
    facts: entry.facts,
  };
  return writeRecord(call.link.resident, body, { copy: call.settings?.audit_copy.value });
}
