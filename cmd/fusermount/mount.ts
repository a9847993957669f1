/** The CLI's side of a mount. */
import type { Operation } from '../../conf/helper-args';
import { parseHelperOptions } from '../../conf/helper-options';
import {
  countingThreshold,
  decideMount,
  effectiveOptions,
  mountWarnings,
  planMount,
} from '../../policy/decide-mount';
import type { Check, MountCase } from '../../policy/types';
import { settingsFor } from '../rules/caller-settings';
import { loadPolicy } from '../rules/policy-files';
import { ENUMS } from '../protocol/messages';
import type { Task } from '../system/tasks';
import { askFacts } from './ask-facts';
import { foreseeLogFault } from '../audit-log/append';
import { finish, linesOfCheck, record, type Call, type Entry } from './call';
import { failureLines } from './failures';
import { isSuperseded, receive, send } from './link';
import { planMessage } from './plan-message';

function entryFor(mount: MountCase, operation: Operation, outcome: Entry['outcome']): Entry {
  const { path, ...facts } = mount.facts;
  const { warnings } = mount.settings;
  return {
    action: 'mount',
    mountpoint: path,
    options: operation.options,
    outcome,
    warnings: warnings.length ? warnings : undefined,
    facts,
  };
}

function refuse(call: Call, operation: Operation, mount: MountCase, check: Check): void {
  record(call, check, entryFor(mount, operation, 'refused'));
  finish(call, 1, [...mountWarnings(mount), ...linesOfCheck(check)]);
}

/** Decides again on what the helper or the log has since shown. True if that is a refusal. */
function refusedAfterAll(call: Call, operation: Operation, mount: MountCase): boolean {
  const { deciding } = decideMount(mount);
  if (!deciding.ok) refuse(call, operation, mount, deciding);
  return !deciding.ok;
}

function* carryOut(call: Call, operation: Operation, mount: MountCase, grant: Check): Task {
  const plan = planMount(mount);
  if (!send(call.link, planMessage(plan, operation))) return;
  const outcome = yield* receive(call.link, 'outcome');
  if (!outcome) {
    const reason = 'the helper ended before it told the outcome';
    record(call, grant, { ...entryFor(mount, operation, 'interrupted'), reason });
    return;
  }
  if (ENUMS.step[outcome.step] === 'limit') {
    const counts = { exact: true, all: outcome.all_mounts, own: outcome.own_mounts };
    if (refusedAfterAll(call, operation, { ...mount, facts: { ...mount.facts, counts } })) return;
  }
  if (outcome.error) {
    const lines = failureLines(call, operation, outcome, mount.facts.path);
    record(call, grant, { ...entryFor(mount, operation, 'failed'), reason: lines[0] });
    finish(call, 1, [...mountWarnings(mount), ...lines]);
    return;
  }
  const entry = entryFor(mount, operation, 'mounted');
  entry.effective_options = effectiveOptions(plan);
  const logFault = record(call, grant, entry);
  if (logFault && refusedAfterAll(call, operation, { ...mount, logFault })) return;
  finish(call, 0, mountWarnings(mount));
}

export function* serveMount(call: Call, operation: Operation): Task {
  const { caller, program, link } = call;
  const settings = yield* settingsFor(loadPolicy(), caller);
  const facts = yield* askFacts(call, operation, countingThreshold(settings));
  if (!facts) return;
  const matters = !link.resident || settings.audit.value === 'required';
  const mount: MountCase = {
    caller,
    program,
    options: parseHelperOptions(operation.options),
    owner: operation.owner,
    facts,
    settings,
    logFault: matters ? foreseeLogFault(link.resident) : undefined,
  };
  const { deciding } = decideMount(mount);
  if (deciding.ok) yield* carryOut(call, operation, mount, deciding);
  else if (!isSuperseded(link)) refuse(call, operation, mount, deciding);
}
