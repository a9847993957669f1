/** A plan, in the kernel's terms. */
import type { Operation } from '../../conf/helper-args';
import { MS } from '../../conf/option-table';
import { fromBytes, byteLength } from '../../conf/text';
import type { Plan } from '../../policy/types';
import type { Message } from '../protocol/messages';
import { readFile } from '../system/files';

const FSCONFIG_TEXT_MAX = 255;
const NO_LIMIT = 0x7fffffff;

/** MS_* to MOUNT_ATTR_*. */
const ATTRIBUTES = [
  [MS.RDONLY, 0x1],
  [MS.NOSUID, 0x2],
  [MS.NODEV, 0x4],
  [MS.NOEXEC, 0x8],
  [MS.NODIRATIME, 0x80],
  [MS.NOSYMFOLLOW, 0x200000],
] as const;

function attributesOf(flags: number): number {
  const atime = flags & MS.STRICTATIME ? 0x20 : flags & MS.NOATIME ? 0x10 : 0;
  return ATTRIBUTES.reduce((bits, [flag, bit]) => (flags & flag ? bits | bit : bits), atime);
}

/** fsconfig(2) takes no empty or long text, and fsmount(2) knows nosymfollow from Linux 5.14. */
function needsClassicCall({ source, subtype, flags }: Plan): boolean {
  if (!source || [source, subtype].some((text) => byteLength(text) > FSCONFIG_TEXT_MAX)) {
    return true;
  }
  if (!(flags & MS.NOSYMFOLLOW)) return false;
  return /^5\.1[0-3]\./.test(fromBytes(readFile('/proc/sys/kernel/osrelease')));
}

export function planMessage(plan: Plan, { commFd, syncInit }: Operation): Message<'mount'> {
  return {
    type: 'mount',
    flags: plan.flags,
    attributes: attributesOf(plan.flags),
    classic: Number(needsClassicCall(plan)),
    allow_other: Number(plan.allowOther),
    default_permissions: Number(plan.defaultPermissions),
    blkdev: Number(plan.blkdev),
    max_read: plan.maxRead ?? -1,
    blksize: plan.blksize ?? -1,
    uid: plan.owner.uid,
    gid: plan.owner.gid,
    all_max: plan.allMax < 0 ? NO_LIMIT : plan.allMax,
    own_max: plan.ownMax < 0 ? NO_LIMIT : plan.ownMax,
    comm_fd: commFd,
    sync_init: Number(syncInit),
    auto_unmount: Number(plan.autoUnmount),
    source: plan.source,
    subtype: plan.subtype,
  };
}
