/** Words for what went wrong in the helper after the policy had agreed. */
import { errorText, isError } from '../../conf/errno';
import type { Operation } from '../../conf/helper-args';
import { shellQuote } from '../../conf/text';
import { adviceOnConfinement, NO_PROCESS } from '../../policy/place-rules';
import { isExempt } from '../../policy/types';
import {
  isOnNosuid,
  lacksSetuidBit,
  NO_CAPABILITY,
  NO_NEW_PRIVS,
  ownsNoMounts,
} from '../installation/privilege';
import { ENUMS, type Message } from '../protocol/messages';
import { ownId } from '../system/process';
import type { Call } from './call';

const DOCTOR = "'fusegate doctor' checks the installation";

const SERVICE_IS_AWAY =
  'the helper has no privilege here, and the mount service that the rules grant you does not answer; an administrator must start fusegate-mountd, and a sandbox must show /run/fusegate-mountd';

const THE_SERVICE =
  "or an administrator can start the mount service, fusegate-mountd, and grant it to you with 'without_setuid = allow'; see fusegate(8)";

/** A helper that gained nothing has started us itself, as the caller, so its file is in view. */
function whyUnprivileged({ greeting, link, caller, settings }: Call): string[] {
  if (greeting.capable || caller.via === 'socket') return [];
  if (!isExempt(caller) && settings?.without_setuid.value === 'allow') return [SERVICE_IS_AWAY];
  const helper = `/proc/${ownId('parent')}/exe`;
  const inView = !link.resident && !isExempt(caller);
  const causes = [
    greeting.no_new_privs && !isExempt(caller) ? NO_NEW_PRIVS : undefined,
    inView ? lacksSetuidBit(helper) : undefined,
    inView ? isOnNosuid(helper) : undefined,
  ].filter((cause) => cause !== undefined);
  return [...(causes.length ? causes : [NO_CAPABILITY]), THE_SERVICE];
}

/** It is the host's device, opened by the service. Nothing in the caller's sandbox bears on it. */
function serviceDeviceFailure(error: number): string[] {
  const advice = isError(error, 'EACCES')
    ? "you must be able to read and write the host's /dev/fuse; there, as root, run: chmod 666 /dev/fuse"
    : "the mount service needs the host's /dev/fuse; there, run 'modprobe fuse' and 'fusegate doctor'";
  return [`failed to open /dev/fuse: ${errorText(error)}`, advice];
}

function deviceFailure(error: number): string[] {
  if (isError(error, 'ENOENT', 'ENODEV', 'ENXIO')) {
    return [
      "fuse device not found, try 'modprobe fuse' first",
      'in a container, pass the device in, as with --device /dev/fuse',
    ];
  }
  const advice = isError(error, 'EACCES')
    ? 'you must be able to read and write it; as root, run: chmod 666 /dev/fuse'
    : `a container or a unit's DevicePolicy= may forbid it; ${DOCTOR}`;
  return [`failed to open /dev/fuse: ${errorText(error)}`, advice];
}

function kernelAdvice(error: number, operation: Operation): string {
  if (isError(error, 'EPERM', 'EACCES'))
    return ownsNoMounts() ?? `AppArmor, SELinux or seccomp may forbid it; ${DOCTOR}`;
  if (isError(error, 'ENOSYS') && operation.syncInit)
    return '--sync-init needs fsopen(2) and its kin, which a seccomp filter forbids here; leave it out';
  if (isError(error, 'EAGAIN')) return `cannot start a process: ${NO_PROCESS}`;
  if (isError(error, 'ENOSPC')) return 'this namespace has reached the sysctl fs.mount-max';
  if (isError(error, 'EPIPE', 'ETIMEDOUT')) return "the filesystem's program did not answer INIT";
  if (operation.options.includes('blk')) {
    return 'blkdev needs fsname= to name a block device that is not in use, and blksize needs blkdev';
  }
  return "the kernel refused it; the mountpoint may have been removed, and 'dmesg' may say more";
}

function unmountAdvice(error: number, path: string): string {
  if (isError(error, 'EBUSY')) {
    return `it is in use, or has a mount inside; -z detaches it anyway: fusermount3 -u -z ${shellQuote(path)}`;
  }
  if (isError(error, 'ENOLCK'))
    return 'another unmount of this place is under way, or a process holds a lock on /dev/null; -z needs no lock';
  if (isError(error, 'ESTALE', 'ENOENT', 'EINVAL')) return 'it was unmounted or replaced meanwhile';
  if (isError(error, 'ETIMEDOUT'))
    return "the filesystem beneath does not answer; see 'fusegate list'";
  return `AppArmor, SELinux or seccomp may forbid it; ${DOCTOR}`;
}

export function leftBehindLine(error: number, path: string): string {
  return `the mount could not be taken back (${errorText(error)}), and may still be there; remove it with: fusermount3 -u -z ${shellQuote(path)}`;
}

export function failureLines(
  call: Call,
  operation: Operation,
  outcome: Message<'outcome'>,
  path: string,
): string[] {
  const { error } = outcome;
  const reason = errorText(error);
  const causes = whyUnprivileged(call);
  const confined = adviceOnConfinement(error);
  const causesOr = (advice: string): string[] => (causes.length ? causes : [confined ?? advice]);
  const step = ENUMS.step[outcome.step];
  const served = call.caller.via === 'socket';
  if (served && step === 'device') return serviceDeviceFailure(error);
  if (confined && (step === 'comm' || step === 'device'))
    return [`mount failed: ${reason}`, confined];
  if (served && step === 'spawn') {
    return [
      `cannot start a process: ${reason}`,
      'the mount service may have reached its TasksMax=',
    ];
  }
  if (served && step === 'watch') {
    return [
      `cannot set up auto_unmount: ${reason}`,
      'the client must be able to open the directory that holds the mountpoint',
    ];
  }
  switch (step) {
    case 'comm':
      return [
        `file descriptor ${operation.commFd} is not a socket, can't send fuse fd`,
        '_FUSE_COMMFD or --comm-fd must name a Unix socket that this program inherits',
      ];
    case 'device':
      return [...deviceFailure(error), ...causes];
    case 'handshake':
      return [`no go-ahead from the client: ${reason}`, 'with --sync-init it must send one byte'];
    case 'deliver':
      return ["the filesystem's program left before it got its descriptor"];
    case 'spawn':
      return [`cannot start a process: ${reason}`, NO_PROCESS];
    case 'backstop':
      return ['the helper refused what the policy allowed', `this is a fault; ${DOCTOR}`];
    case 'changed':
      return [
        `mountpoint ${path} changed during the call`,
        isError(error, 'ESTALE', 'EPERM')
          ? 'it was moved or covered, or its permissions or the rules changed; try again'
          : `looking at it again failed: ${reason}`,
      ];
    case 'table':
      return [`failed to read the mount table: ${reason}`, '/proc must be mounted'];
    case 'watch':
      return [
        `cannot set up auto_unmount: ${reason}`,
        'on this kernel it needs /sys to be mounted',
      ];
    case 'unmount':
      return [`failed to unmount ${path}: ${reason}`, ...causesOr(unmountAdvice(error, path))];
    default:
      return [`mount failed: ${reason}`, ...causesOr(kernelAdvice(error, operation))];
  }
}
