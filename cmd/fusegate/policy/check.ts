/** `fusegate check`: the real decision, on the real facts, and nothing done. */
import { parseHelperOptions } from '../../../conf/helper-options';
import { sortProgramOptions } from '../../../conf/program-options';
import { escapeControls, escapeText } from '../../../conf/text';
import {
  decideMount,
  effectiveOptions,
  mountWarnings,
  planMount,
} from '../../../policy/decide-mount';
import { decideUnmount } from '../../../policy/decide-unmount';
import { defaultSettings, type Policy, type Settings } from '../../../policy/settings';
import { admission } from '../../../policy/socket-rules';
import type { Caller, Decision, Facts, MountCase } from '../../../policy/types';
import { SERVICE_SOCKET } from '../../installation/paths';
import { orElse, statsOf } from '../../system/files';
import { ASSUMED, containerCaller, factsInside } from '../containers/assumed-call';
import { demandContainer, serviceAnswers } from '../containers/service';
import { lacksPrivilege } from '../doctor/service';
import { inspect } from '../users/as-user';
import { logTrouble } from '../log/log-state';
import {
  note,
  paint,
  print,
  printHanging,
  printJson,
  printTable,
  sourceJson,
  type Status,
} from '../terminal/output';
import { readPolicy, settingsOf, type Drafts } from './policy-source';
import { sourceCell } from './source-table';
import { callerNamed, demandSelfOrRoot, callerText, nameOf } from '../users/users';

export interface CheckRequest extends Drafts {
  path: string;
  user?: string;
  container?: string;
  userns?: boolean;
  withoutSetuid?: boolean;
  options?: string[];
  raw?: boolean;
  verbose?: boolean;
  unmount?: boolean;
  program: MountCase['program'];
  json?: boolean;
}

type Answer = Decision & { warnings: string[]; notes: string[]; effective?: string };

const NO_POLICY: Policy = { conf: { problems: [] }, sections: [], containers: [], problems: [] };

function answerOnMount(
  request: CheckRequest,
  caller: Caller,
  facts: Facts,
  settings: Settings,
): Answer {
  const inForce = request.rules === undefined && settings.audit.value === 'required';
  const reason = inForce ? logTrouble() : undefined;
  // Of several -o, a FUSE program takes all, and the helper the last.
  const { options: lists = [] } = request;
  const { passed, notes } = request.raw
    ? { passed: lists.at(-1) ?? '', notes: [] }
    : sortProgramOptions(lists.join());
  const mount: MountCase = {
    caller,
    program: request.program,
    options: parseHelperOptions(passed),
    facts,
    settings,
    logFault: reason === undefined ? undefined : { reason, byCaller: false },
  };
  const decision = decideMount(mount);
  const effective = decision.deciding.ok ? effectiveOptions(planMount(mount)) : undefined;
  return { ...decision, warnings: mountWarnings(mount), notes, effective };
}

function answerOnUnmount(caller: Caller, facts: Facts, settings: Settings): Answer {
  const admitted = admission(caller, settings);
  const refusal = admitted.find(({ ok }) => !ok);
  const { checks, deciding } = refusal
    ? { checks: [], deciding: refusal }
    : decideUnmount({ caller, facts });
  return { checks: [...admitted, ...checks], deciding, warnings: [], notes: [] };
}

/** With the entrance that their real call would take. */
function callerOf(request: CheckRequest): Caller {
  const { container, user } = request;
  if (container !== undefined) {
    demandContainer(readPolicy(request), container);
    return containerCaller(container, user, request.userns);
  }
  const caller = callerNamed(user);
  demandSelfOrRoot(caller.uid);
  const served =
    request.withoutSetuid ??
    (statsOf(SERVICE_SOCKET) && lacksPrivilege(caller.uid) && serviceAnswers());
  return { ...caller, via: served ? 'socket' : 'setuid' };
}

function explain({ checks, deciding, warnings, notes }: Answer, verbose: boolean): void {
  if (!deciding.ok) printHanging('  ', escapeText(deciding.message));
  for (const line of deciding.ok ? [] : deciding.advice) printHanging('  ', escapeControls(line));
  if (deciding.rule === 'root')
    printHanging('  ', `${deciding.message}; --user asks about another user`);
  for (const text of notes) printHanging('  note: ', escapeText(text));
  const listed = checks.filter(({ ok }) => verbose || !ok);
  if (listed.length) {
    print('\n');
    printTable(
      ['RULE', 'RESULT', 'SOURCE', 'DETAIL'],
      listed.map(({ rule, ok, source, message }) => [
        rule,
        ok ? 'ok' : 'deny',
        sourceCell(source),
        message,
      ]),
    );
  }
  warnings.forEach(note);
}

export function check(request: CheckRequest): Status {
  const caller = callerOf(request);
  const { uid, via, container } = caller;
  const action = request.unmount ? 'unmount' : 'mount';
  // The helper's unmount needs no rule but the time limit, and is judged even without the rules.
  const read = (): Settings => settingsOf(readPolicy(request), caller);
  const settings =
    request.unmount && via === 'setuid' ? orElse(read, defaultSettings(NO_POLICY)) : read();
  const limitMs = 1000 * settings.path_timeout.value;
  const facts =
    container === undefined
      ? inspect({ caller, path: request.path, purpose: action, limitMs })
      : factsInside(caller, request.path, action);
  const answer: Answer = request.unmount
    ? answerOnUnmount(caller, facts, settings)
    : answerOnMount(request, caller, facts, settings);
  if (container !== undefined) answer.notes.push(ASSUMED);
  else if (via === 'socket') answer.notes.push('this call goes through the mount service');
  const { checks, deciding, warnings, notes, effective } = answer;
  const decision = deciding.ok ? 'allow' : 'deny';
  if (request.json) {
    printJson({
      action,
      decision,
      uid,
      user: (container === undefined ? nameOf(uid) : undefined) ?? null,
      via,
      container: container ?? null,
      mountpoint: facts.path,
      effective_options: effective ?? null,
      rule: { name: deciding.rule, ...sourceJson(deciding.source) },
      checks: checks.map(({ source, ...rest }) => ({ ...rest, ...sourceJson(source) })),
      warnings,
      notes,
    });
  } else {
    const may = `${callerText(caller)} may ${deciding.ok ? '' : 'not '}${action} ${facts.path}`;
    printHanging(`${paint(decision)}: `, `${escapeText(may)}${effective ? ` (${effective})` : ''}`);
    explain(answer, request.verbose === true);
  }
  return deciding.ok ? 0 : 1;
}
