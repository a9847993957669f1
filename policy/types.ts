/** What the policy is given, and what it answers. */
import type { Owner } from '../conf/helper-args';
import type { HelperOptions } from '../conf/helper-options';
import type { Source } from '../conf/text-file';
import type { Settings } from './settings';

export interface Caller {
  /** As the caller's own user namespace numbers them, which is how the facts do too. */
  uid: number;
  gid: number;
  /** The primary group and the supplementary ones. */
  gids: number[];
  /** `socket` is the mount service. Without this, it is the setuid helper. */
  via?: 'setuid' | 'socket';
  /** Whose socket was reached, if not the host's. */
  container?: string;
  /** It has a user namespace of its own, so that allow_other does not admit the host. */
  mapped?: boolean;
}

/** The one place that says whom the policy does not bind. */
export function isExempt({ uid, via }: Caller): boolean {
  return uid === 0 && via !== 'socket';
}

/** The mount that a path is on. */
export interface MountFacts {
  id: number;
  /** The path is this mount's root. */
  root: boolean;
  kind: 'other' | 'fuse' | 'fuseblk';
  owner: number;
  /** It has allow_other. */
  shared: boolean;
}

export interface Counts {
  /** If not, both numbers are upper bounds that lie below every limit in force. */
  exact: boolean;
  all: number;
  own: number;
}

/** What the kernel says about a mountpoint, asked as the caller. */
export interface Facts {
  /** The real path, or as much of it as is known. */
  path: string;
  /** Where resolving it stopped, if it did. What follows is then unknown, but perhaps `mount`. */
  failure?: { step: 'parent' | 'target' | 'table' | 'spawn'; error: number };
  mount?: MountFacts;
  type: 'directory' | 'file' | 'symlink' | 'other';
  sticky: boolean;
  owner: number;
  magic: number;
  writeError: number;
  searchError: number;
  content: 'unknown' | 'empty' | 'filled';
  counts: Counts;
  /** A container's mount there would show on the host. */
  propagates?: true;
}

/** Why a record cannot be written. */
export interface LogFault {
  reason: string;
  byCaller: boolean;
}

export interface MountCase {
  caller: Caller;
  /** Under the name `fusermount`, the rules of FUSE 2 hold. */
  program: 'fusermount' | 'fusermount3';
  options: HelperOptions;
  owner?: Owner;
  facts: Facts;
  settings: Settings;
  logFault?: LogFault;
}

export interface Verdict {
  ok: boolean;
  /** For a refusal, libfuse's line where it has one. */
  message: string;
  /** Why, and what to do. */
  advice: string[];
  source?: Source;
}

export type Check = Verdict & { rule: string };

export interface Plan {
  flags: number;
  allowOther: boolean;
  defaultPermissions: boolean;
  blkdev: boolean;
  autoUnmount: boolean;
  maxRead?: number;
  blksize?: number;
  source: string;
  subtype: string;
  owner: Owner;
  /** The limits that must still hold once the mount is made; -1 for none. */
  allMax: number;
  ownMax: number;
}

export interface Decision {
  checks: Check[];
  /** The first refusal, or else the check that granted the most. */
  deciding: Check;
}

export function pass(message: string, source?: Source): Verdict {
  return { ok: true, message, advice: [], source };
}

export function refuse(message: string, advice: string[], source?: Source): Verdict {
  return { ok: false, message, advice, source };
}
