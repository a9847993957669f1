/** The policy that a command works on: the one in force, or drafts in its place. */
import type { Policy, Settings } from '../../../policy/settings';
import type { Caller } from '../../../policy/types';
import { settingsFor } from '../../rules/caller-settings';
import { namesIn, statsOf, textOf } from '../../system/files';
import { ACCOUNT_FILE } from '../../installation/paths';
import { LIVE_PATHS, loadPolicy, type PolicyPaths } from '../../rules/policy-files';
import { runTask } from '../../system/tasks';
import { note } from '../terminal/output';
import { myUid } from '../users/users';

export type Drafts = Partial<PolicyPaths>;

export function accountIds(): { uid: number; gid: number } | undefined {
  const [uid, gid] = (textOf(ACCOUNT_FILE) ?? '').split(' ').map(Number);
  return uid && gid ? { uid, gid } : undefined;
}

/** Root can read what the real call cannot, and would come to another decision. */
export function asAccount<Result>(action: () => Result): Result {
  const account = myUid() === 0 ? accountIds() : undefined;
  if (!account) return action();
  const groups = process.getgroups?.() ?? [];
  try {
    process.setgroups?.([]);
  } catch {
    return action(); // root of a user namespace, where the real call stays root too
  }
  const gid = process.getegid?.() ?? 0;
  try {
    process.setegid?.(account.gid);
    process.seteuid?.(account.uid);
    return action();
  } finally {
    process.seteuid?.(0);
    process.setegid?.(gid);
    process.setgroups?.(groups);
  }
}

/** With read permission for a group only, we and the fusegate account may not see the same. */
function demandSameView(paths: readonly string[]): void {
  const closed = paths.find((path) => ((statsOf(path)?.mode ?? 0) & 0o044) === 0o040);
  if (closed) throw new Error(`not everyone can read ${closed}, so only root can tell; use sudo`);
}

export function pathsOf(drafts: Drafts): PolicyPaths {
  for (const path of [drafts.conf, drafts.rules]) {
    if (path !== undefined && !statsOf(path))
      throw new Error(`cannot find ${path}; check the path`);
  }
  return { conf: drafts.conf ?? LIVE_PATHS.conf, rules: drafts.rules ?? LIVE_PATHS.rules };
}

export function readPolicy(drafts: Drafts): Policy {
  const paths = pathsOf(drafts);
  const inDraft = drafts.rules === undefined ? [] : namesIn(drafts.rules);
  if (inDraft.length && !inDraft.some((name) => name.endsWith('.conf'))) {
    note(`no rules were read: no name in ${paths.rules} ends with .conf`);
  }
  if (drafts.conf !== undefined || drafts.rules !== undefined) return loadPolicy(paths);
  const { conf, rules } = paths;
  const ruleFiles = namesIn(rules).filter((name) => name.endsWith('.conf'));
  if (myUid() !== 0) demandSameView([conf, rules, ...ruleFiles.map((name) => `${rules}/${name}`)]);
  return asAccount(() => loadPolicy(paths));
}

export function settingsOf(policy: Policy, caller: Caller): Settings {
  return asAccount(() => runTask(settingsFor(policy, caller)));
}
