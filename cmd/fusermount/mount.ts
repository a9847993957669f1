/** The CLI's side of a mount. */
import type { Operation } from '../../conf/helper-args';
import { parseHelperOptions } from '../../conf/helper-options';
import { decideMount, effectiveOptions, mountWarnings, planMount } from '../../policy/decide-mount';
import type { Settings } from '../../policy/settings';
import { pass, type Check, type Facts, type MountCase } from '../../policy/types';
import { ENUMS, type Message } from '../protocol/messages';
import type { Task } from '../system/tasks';
import { isAdmitted } from './admit';
import { askFacts, factsIn } from './ask-facts';
import { foreseeLogFault } from '../audit-log/append';
import { finish, linesOfCheck, record, type Call, type Entry } from './call';
import { failureLines, leftBehindLine } from './failures';
import { isSuperseded, receive, send } from './link';
import { planMessage } from './plan-message';
import { mountSettings } from './settings';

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

/** The refusal that the helper's own count calls for, if it stopped at a limit. */
function limitReached(
  mount: MountCase,
  outcome: Message<'outcome'>,
): [MountCase, Check] | undefined {
  if (ENUMS.step[outcome.step] !== 'limit') return undefined;
  const counts = { exact: true, all: outcome.all_mounts, own: outcome.own_mounts };
  const counted = { ...mount, facts: { ...mount.facts, counts } };
  const { deciding } = decideMount(counted);
  return deciding.ok ? undefined : [counted, deciding];
}

/** The mount is on record, and the helper could not see it through. */
function withdraw(
  call: Call,
  operation: Operation,
  mount: MountCase,
  outcome: Message<'outcome'>,
): void {
  const { path } = mount.facts;
  const [, limit] = limitReached(mount, outcome) ?? [];
  const lines = limit ? linesOfCheck(limit) : failureLines(call, operation, outcome, path);
  const left = outcome.left ? [leftBehindLine(outcome.left, path)] : [];
  record(
    call,
    { rule: 'taken_back', ...pass('') },
    {
      action: 'unmount',
      mountpoint: path,
      options: 'lazy',
      outcome: outcome.left ? 'failed' : 'unmounted',
      reason: left[0] ?? lines[0],
    },
  );
  finish(call, 1, [...mountWarnings(mount), ...lines, ...left]);
}

/** Our last word lets the helper attach the mount, so the record comes before it. */
function* recordAndRelease(call: Call, operation: Operation, mount: MountCase, grant: Check): Task {
  const entry = entryFor(mount, operation, 'mounted');
  entry.effective_options = effectiveOptions(planMount(mount));
  const logFault = record(call, grant, entry);
  const verdict = logFault && decideMount({ ...mount, logFault }).deciding;
  if (verdict && !verdict.ok) {
    refuse(call, operation, mount, verdict);
    return;
  }
  finish(call, 0, mountWarnings(mount));
  const failure = yield* receive(call.link, 'outcome');
  if (failure) withdraw(call, operation, mount, failure);
}

function fail(
  call: Call,
  operation: Operation,
  mount: MountCase,
  grant: Check,
  outcome: Message<'outcome'>,
): void {
  const limit = limitReached(mount, outcome);
  if (limit) {
    refuse(call, operation, ...limit);
    return;
  }
  const lines = failureLines(call, operation, outcome, mount.facts.path);
  record(call, grant, { ...entryFor(mount, operation, 'failed'), reason: lines[0] });
  finish(call, 1, [...mountWarnings(mount), ...lines]);
}

function* judge(call: Call, operation: Operation, settings: Settings, facts: Facts): Task {
  const { caller, program, link } = call;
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
  if (!deciding.ok) {
    if (!isSuperseded(link)) refuse(call, operation, mount, deciding);
    return;
  }
  if (!send(link, planMessage(planMount(mount), operation))) return;
  const reply = yield* receive(link, 'outcome', 'facts');
  if (!reply) {
    const reason = 'the helper ended before it mounted';
    record(call, deciding, { ...entryFor(mount, operation, 'interrupted'), reason });
  } else if (reply.type === 'facts') {
    // Time has passed, in which the rules may have changed too.
    yield* judge(call, operation, yield* mountSettings(call), factsIn(call, operation, reply));
  } else if (reply.error) {
    fail(call, operation, mount, deciding, reply);
  } else {
    yield* recordAndRelease(call, operation, mount, deciding);
  }
}

export function* serveMount(call: Call, operation: Operation): Task {
  const settings = yield* mountSettings(call);
  if (!isAdmitted(call, operation, settings)) return;
  const facts = yield* askFacts(call, operation, settings);
  if (facts) yield* judge(call, operation, settings, facts);
}
