/** One call of the helper: who made it, and how it is answered and recorded. */
import { maskSecrets, type RecordBody } from '../../conf/audit-record';
import { OPTIONS_MAX } from '../../conf/helper-options';
import { baseName, escapeControls, fromList, shorten, toBytes } from '../../conf/text';
import type { Caller, Check, LogFault } from '../../policy/types';
import type { Message } from '../protocol/messages';
import { writeRecord } from '../audit-log/append';
import { send, type Link } from './link';

export interface Call {
  link: Link;
  greeting: Message<'call'>;
  caller: Caller;
  argv: string[];
  program: 'fusermount' | 'fusermount3';
}

export function toCall(link: Link, greeting: Message<'call'>): Call {
  const { uid, gid, group_count: count, tail = new Uint8Array(0) } = greeting;
  const gids = new Set([gid]);
  for (let i = 0; i < count; i++)
    gids.add(new DataView(tail.buffer, tail.byteOffset).getUint32(4 * i, true));
  const argv = fromList(tail.subarray(4 * count));
  const program = baseName(argv[0] ?? '') === 'fusermount' ? 'fusermount' : 'fusermount3';
  return { link, greeting, caller: { uid, gid, gids: [...gids] }, argv, program };
}

export function finishWith(call: Call, status: 0 | 1, text: string, toStdout = false): void {
  send(call.link, { type: 'finish', status, to_stdout: Number(toStdout), tail: toBytes(text) });
}

/** Ends the call, with `lines` on the caller's stderr. */
export function finish(call: Call, status: 0 | 1, lines: readonly string[] = []): void {
  const name = call.argv[0] ?? call.program;
  finishWith(call, status, lines.map((line) => `${escapeControls(`${name}: ${line}`)}\n`).join(''));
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
  const { uid, gid, gids } = call.caller;
  const asked = shorten(entry.options, OPTIONS_MAX + 1);
  const options = maskSecrets(
    entry.options.length > OPTIONS_MAX ? asked.replace(/:.*/s, ':...') : asked,
  );
  // An unescaped comma can turn the end of a password into an option that the message repeats.
  const leaks = check.rule === 'options' && options !== asked;
  const reason = check.ok ? entry.reason : leaks ? 'an option was not accepted' : check.message;
  return writeRecord(call.link.resident, {
    action: entry.action,
    decision: check.ok ? 'allow' : 'deny',
    uid,
    gid,
    gids,
    pid: call.greeting.pid,
    program: call.program,
    mountpoint: entry.mountpoint,
    options,
    effective_options: entry.effective_options,
    rule: { name: check.rule, file: check.source?.file ?? null, line: check.source?.line ?? null },
    outcome: entry.outcome,
    reason,
    warnings: entry.warnings,
    facts: entry.facts,
  });
}
