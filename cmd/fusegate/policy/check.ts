/** `fusegate check`: the real decision, on the real facts, and nothing done. */
import { parseHelperOptions } from '../../../conf/helper-options';
import { escapeControls, escapeText } from '../../../conf/text';
import {
  decideMount,
  effectiveOptions,
  mountWarnings,
  planMount,
} from '../../../policy/decide-mount';
import { decideUnmount } from '../../../policy/decide-unmount';
import type { Caller, Decision, Facts, MountCase } from '../../../policy/types';
import { inspect } from '../users/as-user';
import { logTrouble } from '../log/log-state';
import {
  note,
  paint,
  print,
  printJson,
  printTable,
  sourceJson,
  sourceText,
  type Status,
} from '../terminal/output';
import { readPolicy, settingsOf, type Drafts } from './policy-source';
import { callerNamed, demandSelfOrRoot, nameOf, userText } from '../users/users';

export interface CheckRequest extends Drafts {
  path: string;
  user?: string;
  options?: string;
  unmount?: boolean;
  program: MountCase['program'];
  json?: boolean;
}

type Answer = Decision & { warnings: string[]; effective?: string };

function answerOnMount(request: CheckRequest, caller: Caller, facts: Facts): Answer {
  const settings = settingsOf(readPolicy(request), caller);
  const inForce = request.rules === undefined && settings.audit.value === 'required';
  const reason = inForce ? logTrouble() : undefined;
  const mount: MountCase = {
    caller,
    program: request.program,
    options: parseHelperOptions(request.options ?? ''),
    facts,
    settings,
    logFault: reason === undefined ? undefined : { reason, byCaller: false },
  };
  const decision = decideMount(mount);
  const effective = decision.deciding.ok ? effectiveOptions(planMount(mount)) : undefined;
  return { ...decision, warnings: mountWarnings(mount), effective };
}

export function check(request: CheckRequest): Status {
  const caller = callerNamed(request.user);
  demandSelfOrRoot(caller.uid);
  const action = request.unmount ? 'unmount' : 'mount';
  const facts = inspect({ caller, path: request.path, purpose: action });
  const { checks, deciding, warnings, effective }: Answer = request.unmount
    ? { ...decideUnmount({ caller, facts }), warnings: [] }
    : answerOnMount(request, caller, facts);
  const decision = deciding.ok ? 'allow' : 'deny';
  if (request.json) {
    printJson({
      action,
      decision,
      uid: caller.uid,
      user: nameOf(caller.uid) ?? null,
      mountpoint: facts.path,
      effective_options: effective ?? null,
      rule: { name: deciding.rule, ...sourceJson(deciding.source) },
      checks: checks.map(({ source, ...rest }) => ({ ...rest, ...sourceJson(source) })),
      warnings,
    });
  } else {
    warnings.forEach(note);
    printTable(
      ['RULE', 'RESULT', 'SOURCE', 'DETAIL'],
      checks.map(({ rule, ok, source, message }) => [
        rule,
        ok ? 'ok' : 'deny',
        sourceText(source),
        message,
      ]),
    );
    const may = `${userText(caller.uid)} may ${deciding.ok ? '' : 'not '}${action} ${facts.path}`;
    print(`\n${paint(decision)}: ${escapeText(may)}${effective ? ` (${effective})` : ''}\n`);
    const lines = deciding.ok
      ? []
      : [escapeText(deciding.message), ...deciding.advice.map(escapeControls)];
    print(lines.map((line) => `  ${line}\n`).join(''));
  }
  return deciding.ok ? 0 : 1;
}
