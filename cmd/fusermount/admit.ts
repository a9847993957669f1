/** Turns away a caller whom the mount service does not serve, before any path is walked for them. */
import type { Operation } from '../../conf/helper-args';
import type { Settings } from '../../policy/settings';
import { admission, barred } from '../../policy/socket-rules';
import type { Check } from '../../policy/types';
import { ENUMS } from '../protocol/messages';
import { finish, linesOfCheck, record, type Call } from './call';
import { isSuperseded } from './link';

function turnAway(call: Call, operation: Operation, check: Check): void {
  if (isSuperseded(call.link)) return;
  const mounting = operation.action === 'mount';
  record(call, check, {
    action: mounting ? 'mount' : 'unmount',
    mountpoint: call.argv[operation.operand] ?? '',
    options: mounting ? operation.options : operation.lazy ? 'lazy' : '',
    outcome: 'refused',
  });
  finish(call, 1, operation.quiet && !mounting ? [] : linesOfCheck(check));
}

/** If so, the call has been answered. */
export function isBarred(call: Call, operation: Operation): boolean {
  const barrier = ENUMS.barrier[call.greeting.barrier] ?? 'none';
  if (barrier !== 'none') turnAway(call, operation, barred(barrier));
  return barrier !== 'none';
}

/** If not, the call has been answered. */
export function isAdmitted(call: Call, operation: Operation, settings: Settings): boolean {
  const refusal = admission(call.caller, settings).find(({ ok }) => !ok);
  if (refusal) turnAway(call, operation, refusal);
  return !refusal;
}
