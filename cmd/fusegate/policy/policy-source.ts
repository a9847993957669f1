/** The policy that a command works on: the one in force, or drafts in its place. */
import type { RuleFile } from '../../../conf/rule-file';
import { baseName } from '../../../conf/text';
import type { Meanings } from '../../../policy/meaning';
import { withRuleFile } from '../../../policy/replace-file';
import type { Policy, Settings } from '../../../policy/settings';
import type { Caller } from '../../../policy/types';
import { CONF_FILE } from '../../installation/paths';
import { settingsFor } from '../../rules/caller-settings';
import {
  isOpenToOthers,
  isRuleFileName,
  LIVE_PATHS,
  loadConf,
  loadRules,
  type PolicyPaths,
} from '../../rules/policy-files';
import { meaningOf } from '../../rules/section-names';
import { namesIn, orElse, statsOf } from '../../system/files';
import { runTask } from '../../system/tasks';
import { note } from '../terminal/output';
import { accountIds, asAccount, asUser } from '../users/identity';
import { demandOutsideUsersMounts } from '../users/user-paths';
import { myUid } from '../users/users';

export { accountIds };

export interface Drafts extends Partial<PolicyPaths> {
  /** Files to be read together with the others. */
  with?: string[];
  /** The name that the last of them would be installed under. */
  as?: string;
}

export interface ReadPolicy extends Policy {
  /** /etc/fuse.conf is not open to everyone, so what it says depends on who calls. */
  confByCaller?: boolean;
  /** Its mode opens it to everyone, and root can try whether a group or an ACL is kept out. */
  confLooksOpen?: boolean;
}

/** For all the names in the rule files together. */
const NAMES_PATIENCE_MS = 10000;

function cannotTell(path: string): Error {
  return new Error(`not everyone can read ${path}, so only root can tell; use sudo`);
}

function isForGroupOnly(path: string): boolean {
  return ((statsOf(path)?.mode ?? 0) & 0o044) === 0o040;
}

export function demandDraft(path: string): void {
  demandOutsideUsersMounts(path);
  if (!statsOf(path)) throw new Error(`cannot find ${path}; check the path`);
}

export function pathsOf(drafts: Drafts): PolicyPaths {
  for (const path of [drafts.conf, drafts.rules]) if (path !== undefined) demandDraft(path);
  return { conf: drafts.conf ?? LIVE_PATHS.conf, rules: drafts.rules ?? LIVE_PATHS.rules };
}

export function ruleFilesAt(path: string): string[] {
  if (!statsOf(path)?.isDirectory()) return [path];
  return namesIn(path)
    .filter(isRuleFileName)
    .map((name) => `${path}/${name}`);
}

/** NAME or NAME.conf, as the name of a file that real calls read. */
export function ruleFileName(given: string): string {
  const bare = given.startsWith(`${LIVE_PATHS.rules}/`)
    ? given.slice(LIVE_PATHS.rules.length + 1)
    : given;
  const name = bare.endsWith('.conf') ? bare : `${bare}.conf`;
  if (/^[^./\s][^/\n]{0,200}$/.test(name)) return name;
  throw new Error(
    `'${given}' cannot name a file in ${LIVE_PATHS.rules}; give a name such as 50-site, with no '/' and no '.' in front`,
  );
}

function draftRules(path: string): RuleFile {
  const files = ruleFilesAt(path);
  files.forEach(demandOutsideUsersMounts);
  if (!files.length && namesIn(path).length) {
    note(`no rules were read: no name in ${path} ends with .conf`);
  }
  return loadRules(path);
}

function draftFile(path: string): RuleFile {
  demandDraft(path);
  if (statsOf(path)?.isFile()) return loadRules(path);
  const cure = statsOf(path)?.isDirectory()
    ? 'for a directory, use --rules'
    : 'save the text in one';
  throw new Error(`${path} is not a regular file; ${cure}`);
}

function liveRules(): RuleFile {
  const { rules } = LIVE_PATHS;
  // With read permission for a group only, we and the fusegate account may not see the same.
  const closed = myUid() === 0 ? undefined : [rules, ...ruleFilesAt(rules)].find(isForGroupOnly);
  if (closed) throw cannotTell(closed);
  return asAccount(() => loadRules(rules));
}

function liveConf(): ReadPolicy {
  const policy = asAccount(() => loadConf(CONF_FILE));
  const stats = statsOf(CONF_FILE);
  if (myUid() === 0) {
    const confByCaller = policy.unreadable !== undefined;
    return { ...policy, confByCaller, confLooksOpen: isOpenToOthers(CONF_FILE) };
  }
  const closed = isForGroupOnly(CONF_FILE);
  if (closed && policy.unreadable && stats?.gid === accountIds()?.gid) throw cannotTell(CONF_FILE);
  return { ...policy, confByCaller: closed };
}

/** The path that the draft of --with stands in for. Without a name of its own, it is read last. */
function placeOfDraft(draft: string, name: string | undefined, folder: string): string | undefined {
  if (name !== undefined) return `${folder}/${ruleFileName(name)}`;
  return isRuleFileName(baseName(draft)) ? `${folder}/${baseName(draft)}` : undefined;
}

export function readPolicy(drafts: Drafts): ReadPolicy {
  const paths = pathsOf(drafts);
  const conf = drafts.conf === undefined ? liveConf() : loadConf(paths.conf);
  const rules = drafts.rules === undefined ? liveRules() : draftRules(paths.rules);
  const policy = { ...conf, ...rules, problems: [...conf.problems, ...rules.problems] };
  return (drafts.with ?? []).reduce((sum, draft, i, all) => {
    const place = placeOfDraft(draft, i === all.length - 1 ? drafts.as : undefined, paths.rules);
    return withRuleFile(sum, draftFile(draft), place);
  }, policy);
}

function isKeptFromConf(caller: Caller): boolean {
  return orElse(() => asUser(caller, () => loadConf(CONF_FILE).unreadable !== undefined), false);
}

/** With /etc/fuse.conf as this caller's own call would read it. */
export function policyFor(policy: ReadPolicy, caller: Caller): Policy {
  const differs = policy.confByCaller || (policy.confLooksOpen && isKeptFromConf(caller));
  if (!differs || (myUid() !== 0 && caller.uid === myUid())) return policy;
  if (myUid() !== 0) throw cannotTell(CONF_FILE);
  const { conf, problems, unreadable } = asUser(caller, () => loadConf(CONF_FILE));
  return {
    conf,
    unreadable,
    sections: policy.sections,
    containers: policy.containers,
    problems: [...problems, ...policy.problems],
  };
}

export function settingsOf(policy: ReadPolicy, caller: Caller): Settings {
  const own = caller.container === undefined ? policyFor(policy, caller) : policy;
  return asAccount(() => runTask(settingsFor(own, caller)));
}

/** Whom each section names on this host. */
export function meaningsOf({ sections }: Policy): Meanings {
  const patience = { plainUsers: NAMES_PATIENCE_MS, others: NAMES_PATIENCE_MS };
  return new Map(
    sections.map((section) => {
      const { kind, names } = section;
      const meanings =
        kind === 'default' ? [] : names.map((name) => runTask(meaningOf(kind, name, patience)));
      return [section, meanings];
    }),
  );
}
