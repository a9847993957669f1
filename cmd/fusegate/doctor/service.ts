/** The checks where the mount service runs, or should. A helper without privilege turns to it. */
import { containerNames } from '../../../policy/container-settings';
import { admission } from '../../../policy/socket-rules';
import type { Caller } from '../../../policy/types';
import { orElse, statsOf } from '../../system/files';
import { serviceAnswers, socketFolderOf, START_SERVICE } from '../containers/service';
import { readPolicy, settingsOf } from '../policy/policy-source';
import { callerNamed, myUid } from '../users/users';
import type { Check } from './checks';
import { capability, keptFromHelpers, noNewPrivs, nosuid, setuidBit } from './privilege';
import { failed, type Trouble } from './trouble';

/** By the id of its check, each thing that leaves the helper without privilege. */
const OBSTACLES: Record<string, (() => Trouble | undefined) | undefined> = {
  setuid: setuidBit,
  nosuid,
  'no-new-privs': noNewPrivs,
  capability,
};

/** Root needs no setuid, and our own process says nothing about another user's. */
export function lacksPrivilege(uid: number): boolean {
  const ofHelper = uid === 0 ? [] : [setuidBit, nosuid];
  const ofProcess = uid === myUid() ? [noNewPrivs, capability] : [];
  return [...ofHelper, ...ofProcess].some((look) => look());
}

function warning(message: string, cure: string): Trouble {
  return { status: 'warning', message, cure };
}

function isGranted(): boolean {
  return readPolicy({}).sections.some(({ entries }) => entries.without_setuid?.value === 'allow');
}

function whileRunning(): Trouble | undefined {
  const policy = readPolicy({});
  const caller: Caller = { ...callerNamed(undefined), via: 'socket' };
  if (lacksPrivilege(caller.uid)) {
    const refusal = admission(caller, settingsOf(policy, caller)).find(({ ok }) => !ok);
    if (refusal) return failed(refusal.message, refusal.advice.join('; '));
  } else if ((setuidBit() ?? nosuid()) && !isGranted()) {
    return warning(
      'users cannot mount: setuid does not work, and no rule lets them use the mount service',
      "set 'without_setuid = allow' for them; see fusegate-rules(5)",
    );
  }
  const isMissing = (name: string): boolean => !statsOf(`${socketFolderOf(name)}/socket`);
  const missing = myUid() === 0 ? containerNames(policy).find(isMissing) : undefined;
  return missing === undefined
    ? undefined
    : warning(`the container ${missing} has no socket`, "see 'journalctl -u fusegate-mountd'");
}

function whileStopped(): Trouble {
  return warning('the rules call for the mount service, which does not answer', START_SERVICE);
}

function excused(check: Check): Check {
  const [id] = check;
  if (!orElse(() => OBSTACLES[id]?.(), undefined)) return check;
  const rest = id === 'setuid' ? keptFromHelpers : (): undefined => undefined;
  return [id, 'the helper cannot gain privilege, and turns to the mount service', rest];
}

/** The bit was most likely dropped on purpose, so the cure is not to set it again. */
function awaitingService(check: Check): Check {
  const [id, title] = check;
  if (id !== 'setuid' || !orElse(() => isGranted() && setuidBit(), false)) return check;
  const message = 'the helper has no setuid bit, so users cannot mount without the mount service';
  return [id, title, () => keptFromHelpers() ?? failed(message, START_SERVICE)];
}

export function withService(checks: readonly Check[]): readonly Check[] {
  if (orElse(serviceAnswers, false)) {
    return [...checks.map(excused), ['service', 'the mount service answers', whileRunning]];
  }
  const isWanted = orElse(() => isGranted() || readPolicy({}).containers.length > 0, false);
  return isWanted ? [...checks.map(awaitingService), ['service', '', whileStopped]] : checks;
}
