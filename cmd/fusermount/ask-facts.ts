/** Has the helper pin the mountpoint. */
import type { Operation } from '../../conf/helper-args';
import { countingThreshold } from '../../policy/decide-mount';
import type { Settings } from '../../policy/settings';
import type { Facts } from '../../policy/types';
import { toFacts } from '../protocol/facts';
import { ENUMS, type Message } from '../protocol/messages';
import type { Task } from '../system/tasks';
import type { Call } from './call';
import { receive, send } from './link';

export function factsIn(call: Call, operation: Operation, message: Message<'facts'>): Facts {
  return toFacts(message, call.argv[operation.operand] ?? '');
}

/** Undefined if the helper has gone. */
export function* askFacts(
  call: Call,
  operation: Operation,
  settings: Settings,
): Task<Facts | undefined> {
  const sent = send(call.link, {
    type: 'open',
    argument: operation.operand,
    purpose: ENUMS.purpose.indexOf(operation.action === 'mount' ? 'mount' : 'unmount'),
    count_from: countingThreshold(settings),
    limit_ms: settings.path_timeout.value * 1000,
  });
  const message = sent ? yield* receive(call.link, 'facts') : undefined;
  return message && factsIn(call, operation, message);
}
