/** Has the helper pin the mountpoint. */
import type { Operation } from '../../conf/helper-args';
import type { Facts } from '../../policy/types';
import { toFacts } from '../protocol/facts';
import { ENUMS } from '../protocol/messages';
import type { Task } from '../system/tasks';
import type { Call } from './call';
import { receive, send } from './link';

/** Undefined if the helper has gone. */
export function* askFacts(
  call: Call,
  operation: Operation,
  countFrom = 0,
): Task<Facts | undefined> {
  const argument = operation.operand;
  const purpose = ENUMS.purpose.indexOf(operation.action === 'mount' ? 'mount' : 'unmount');
  if (!send(call.link, { type: 'open', argument, purpose, count_from: countFrom }))
    return undefined;
  const message = yield* receive(call.link, 'facts');
  return message && toFacts(message, call.argv[argument] ?? '');
}
