/** `fusegate policy`: the settings in force for a user or a group, and where each comes from. */
import { filesystemName } from '../../../conf/filesystems';
import { RULE_KEYS, type RuleKey } from '../../../conf/rule-values';
import { placeOf, type Problem } from '../../../conf/text-file';
import { containerSettings } from '../../../policy/container-settings';
import { covers } from '../../../policy/meaning';
import {
  defaultSettings,
  mergeSettings,
  type Match,
  type Setting,
  type Settings,
} from '../../../policy/settings';
import { findAccount, numericId } from '../../accounts/names';
import { demandContainer } from '../containers/service';
import { note, printJson, type Status } from '../terminal/output';
import { callerNamed, nameOf, SOMEONE } from '../users/users';
import { showAllRules, valueText, type Shown } from './all-rules';
import {
  meaningsOf,
  policyFor,
  readPolicy,
  settingsOf,
  type Drafts,
  type ReadPolicy,
} from './policy-source';
import { printSourceTable, sourceCell } from './source-table';

interface PolicyRequest extends Drafts {
  user?: string;
  group?: string;
  container?: string;
  all?: boolean;
  json?: boolean;
}

interface View {
  /** The fields of the JSON that say whom it is about. */
  subject: Record<string, unknown>;
  settings: Settings;
  remark?: string;
}

type Key = RuleKey | 'mount_max';
const KEYS: Key[] = ['mount_max', ...RULE_KEYS];

function plainValue(settings: Settings, key: Exclude<Key, 'mountpoints'>): Shown {
  if (key === 'extra_fstypes') return settings.extra_fstypes.value.map(filesystemName);
  return settings[key].value;
}

function jsonValue(settings: Settings, key: Key): Shown | string[][] {
  if (key !== 'mountpoints') return plainValue(settings, key);
  return settings.mountpoints.value.map(({ trees }) => trees);
}

function textValue(settings: Settings, key: Key): string {
  if (key !== 'mountpoints') return valueText(plainValue(settings, key));
  const lists = settings.mountpoints.value.map(({ trees }) => trees.join(', ') || 'nowhere');
  return lists.join('; and also within ') || 'anywhere';
}

function userView(policy: ReadPolicy, name: string | undefined): View {
  const caller = callerNamed(name);
  const exempt = caller.uid === 0;
  const subject = { uid: caller.uid, user: nameOf(caller.uid) ?? null, exempt };
  if (!exempt) return { subject, settings: settingsOf(policy, caller) };
  return {
    subject,
    settings: defaultSettings(policyFor(policy, caller)),
    remark:
      'root is exempt; these are the defaults for others, and --user, --group or --all shows more',
  };
}

function groupView(policy: ReadPolicy, given: string): View {
  const bare = given.replace(/^[%@]/, '');
  const gid = numericId(bare) ?? (findAccount('group', given) ?? findAccount('group', bare))?.id;
  if (gid === undefined) throw new Error(`there is no group '${given}'; give a name or a gid`);
  const matches = [...meaningsOf(policy)].flatMap(([section, meanings]): Match[] => {
    if (section.kind === 'default') return [{ section }];
    return meanings.flatMap(({ found, missing }) =>
      found
        .filter((ids) => ids.kind === 'group' && covers(ids, gid))
        .map(({ kind, from, to }) =>
          missing.length ? { section } : { section, kind, id: gid, byRange: from !== to },
        ),
    );
  });
  const member = policyFor(policy, { uid: SOMEONE, gid, gids: [gid] });
  return {
    subject: { gid, group: findAccount('group', gid)?.name ?? null },
    settings: mergeSettings(member, matches, (written) => written),
    remark: 'this holds for a member whom no other section names; --user shows one member',
  };
}

function containerView(policy: ReadPolicy, container: string): View {
  demandContainer(policy, container);
  return { subject: { container }, settings: containerSettings(policy, container) };
}

/** `text` is the value for people. */
type Row = Setting<Shown | string[][]> & { key: string; text: string };

function rowsOf(settings: Settings): Row[] {
  const usual = KEYS.map((key) => ({
    key,
    value: jsonValue(settings, key),
    text: textValue(settings, key),
    sources: settings[key].sources,
  }));
  const { container } = settings;
  if (!container) return usual;
  const own = (['user', 'propagation', 'admit_host'] as const).map((key) => ({
    key,
    ...container[key],
    text: valueText(container[key].value),
  }));
  return [...own, ...usual.filter(({ key }) => key !== 'without_setuid')];
}

function show({ subject, settings, remark }: View, json: boolean): void {
  const rows = rowsOf(settings);
  const { problems, warnings } = settings;
  if (json) {
    const entries = rows.map(({ key, value, sources }) => [key, { value, sources }] as const);
    printJson({ ...subject, settings: Object.fromEntries(entries), problems, warnings });
    return;
  }
  if (remark) note(remark);
  printSourceTable(
    ['KEY', 'VALUE', 'SOURCE'],
    rows.map(({ key, text, sources }) => [
      key,
      text,
      sources.map(sourceCell).join(', ') || 'built in',
    ]),
  );
  warnings.forEach(note);
}

function conclude(problems: readonly Problem[], json: boolean): Status {
  if (!problems.length) return 0;
  if (json) return 1;
  for (const problem of problems) note(`${placeOf(problem)}: ${problem.message}; ${problem.cure}`);
  note('until that is mended, only root can mount');
  return 1;
}

export function showPolicy(request: PolicyRequest): Status {
  const { user, group, container, all, json = false } = request;
  const policy = readPolicy(request);
  if (all) {
    const own = policyFor(policy, callerNamed(undefined));
    showAllRules(own, json);
    if (own.unreadable) note(own.unreadable.message);
    return conclude(own.problems, json);
  }
  const view =
    container !== undefined
      ? containerView(policy, container)
      : group === undefined
        ? userView(policy, user)
        : groupView(policy, group);
  show(view, json);
  return conclude(view.settings.problems, json);
}
