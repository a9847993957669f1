/** The checks on how the helper comes by CAP_SYS_ADMIN. */
import { fromBytes } from '../../../conf/text';
import { findAccount } from '../../accounts/names';
import { HELPER } from '../../installation/paths';
import {
  isOnNosuid,
  lacksSetuidBit,
  NO_CAPABILITY,
  NO_NEW_PRIVS,
} from '../../installation/privilege';
import { isUsersOwnNamespace } from '../../installation/trust';
import { realPathOf, statsOf, textOf } from '../../system/files';
import { findProgram } from '../../system/programs';
import { HELPERS } from '../audit/system-helpers';
import { runBounded } from '../bounded/run';
import { myUid } from '../users/users';
import { failed, type Trouble } from './trouble';

const CAP_SYS_ADMIN = 1n << 21n;
const GETCAP_PATIENCE_MS = 5000;

/** The helper's own messages have the form "cause; cure". */
function failedBecause(text: string | undefined): Trouble | undefined {
  const [message = '', ...cure] = text?.split('; ') ?? [];
  return text === undefined ? undefined : failed(message, cure.join('; '));
}

/** Undefined where /proc does not show this process; the trial mount then has the last word. */
function statusField(name: string): string | undefined {
  return new RegExp(`^${name}:\\s*(\\w+)`, 'm').exec(textOf('/proc/self/status') ?? '')?.[1];
}

function holdsCapability(set: 'CapBnd' | 'CapAmb'): boolean | undefined {
  const bits = statusField(set);
  return bits === undefined ? undefined : Boolean(BigInt(`0x${bits}`) & CAP_SYS_ADMIN);
}

/** Root asks on behalf of all users, but not from a sandbox in which setuid has no effect. */
function isSandboxedRoot(): boolean {
  return myUid() === 0 && (statusField('NoNewPrivs') === '1' || isUsersOwnNamespace());
}

/** Unless the helper inherits the capability, it needs setuid or a file capability to gain it. */
function mustGain(): boolean {
  return !holdsCapability('CapAmb') && !isSandboxedRoot();
}

function hasFileCapability(file: string): boolean {
  const listed = fromBytes(runBounded(['getcap', realPathOf(file)], GETCAP_PATIENCE_MS));
  return /(\bcap_sys_admin[\w,]*| )[=+]ei?p\b/.test(listed);
}

function keptOut(file: string): Trouble | undefined {
  const stats = statsOf(file);
  if (!stats || findProgram(file, '')) return undefined;
  if (!(stats.mode & 0o010)) return failed(`you may not run ${file}`, 'ask an administrator');
  const group = findAccount('group', stats.gid)?.name ?? `${stats.gid}`;
  return failed(
    `only root and the group ${group} may run ${file}`,
    `ask an administrator to add you to ${group}, then log in again`,
  );
}

export function keptFromHelpers(): Trouble | undefined {
  return HELPERS.map(keptOut).find(Boolean);
}

export function setuidBit(): Trouble | undefined {
  const lacking = HELPERS.filter((file) => lacksSetuidBit(file) && !hasFileCapability(file));
  return failedBecause(mustGain() ? lacking.map(lacksSetuidBit)[0] : undefined);
}

export function setuid(): Trouble | undefined {
  return keptFromHelpers() ?? setuidBit();
}

export function nosuid(): Trouble | undefined {
  return failedBecause(mustGain() ? isOnNosuid(HELPER) : undefined);
}

export function noNewPrivs(): Trouble | undefined {
  const binds = statusField('NoNewPrivs') === '1' && mustGain();
  return failedBecause(binds ? NO_NEW_PRIVS : undefined);
}

export function capability(): Trouble | undefined {
  return failedBecause(holdsCapability('CapBnd') === false ? NO_CAPABILITY : undefined);
}
