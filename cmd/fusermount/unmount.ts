/** The CLI's side of an unmount, be it now or, with --auto-unmount, later. */
import type { Operation } from '../../conf/helper-args';
import { decideUnmount } from '../../policy/decide-unmount';
import { ENUMS } from '../protocol/messages';
import type { Task } from '../system/tasks';
import { isAdmitted } from './admit';
import { askFacts } from './ask-facts';
import { finish, linesOfCheck, record, type Call, type Entry } from './call';
import { failureLines } from './failures';
import { isSuperseded, receive, send } from './link';
import { unmountSettings } from './settings';

const LINGERING = "the filesystem's program has yet to take the last writes";

export function* serveUnmount(call: Call, operation: Operation): Task {
  const settings = yield* unmountSettings(call);
  if (!isAdmitted(call, operation, settings)) return;
  const facts = yield* askFacts(call, operation, settings);
  if (!facts) return;
  const { deciding } = decideUnmount({
    caller: call.caller,
    facts,
    mountId: operation.mountId,
    mayPropagate: settings.container?.propagation.value === 'allow',
  });
  const note = (outcome: Entry['outcome'], reason?: string): void => {
    const options = operation.lazy ? 'lazy' : '';
    record(call, deciding, { action: 'unmount', mountpoint: facts.path, options, outcome, reason });
  };
  const fail = (lines: string[]): void => {
    finish(call, 1, operation.quiet && facts.failure?.step !== 'parent' ? [] : lines);
  };
  if (!deciding.ok || !facts.mount) {
    if (!isSuperseded(call.link)) note('refused');
    fail(linesOfCheck(deciding));
    return;
  }
  const order = {
    mount_id: facts.mount.id,
    lazy: Number(operation.lazy),
    watch_fd: operation.commFd,
  };
  if (!send(call.link, { type: 'unmount', ...order })) return;
  const outcome = yield* receive(call.link, 'outcome');
  if (!outcome) {
    note('interrupted', 'the helper ended before it told the outcome');
  } else if (outcome.error) {
    const lines = failureLines(call, operation, outcome, facts.path);
    note('failed', lines[0]);
    fail(lines);
  } else {
    const lingering = ENUMS.step[outcome.step] === 'lingering';
    if (operation.action === 'unmount') note('unmounted', lingering ? LINGERING : undefined);
    // Clients take any output for a failure, but someone may be about to pull this disk out.
    const warn = lingering && facts.mount.kind === 'fuseblk' && !operation.quiet;
    finish(call, 0, warn ? [`unmounted, but ${LINGERING}; leave the device attached`] : []);
  }
}
