/** `fusegate policy`: the settings in force for one user, and where each comes from. */
import { filesystemName } from '../../../conf/filesystems';
import { RULE_KEYS, type RuleKey } from '../../../conf/rule-values';
import { placeOf } from '../../../conf/text-file';
import { defaultSettings, type Settings } from '../../../policy/settings';
import { note, printJson, printTable, sourceText, type Status } from '../terminal/output';
import { readPolicy, settingsOf, type Drafts } from './policy-source';
import { callerNamed, nameOf } from '../users/users';

type Key = RuleKey | 'mount_max';
const KEYS: Key[] = ['mount_max', ...RULE_KEYS];

function jsonValue(settings: Settings, key: Key): string | number | string[] | string[][] {
  if (key === 'mountpoints') return settings.mountpoints.value.map(({ trees }) => trees);
  if (key === 'extra_fstypes') return settings.extra_fstypes.value.map(filesystemName);
  return settings[key].value;
}

function textValue(settings: Settings, key: Key): string {
  if (key === 'mountpoints') {
    const lists = settings.mountpoints.value.map(({ trees }) => trees.join(', ') || 'nowhere');
    return lists.join('; and also within ') || 'anywhere';
  }
  const value = jsonValue(settings, key);
  return value === -1 ? 'none' : [value].flat().join(', ') || 'none';
}

export function showPolicy(request: Drafts & { user?: string; json?: boolean }): Status {
  const caller = callerNamed(request.user);
  const policy = readPolicy(request);
  const exempt = caller.uid === 0;
  const settings = exempt ? defaultSettings(policy) : settingsOf(policy, caller);
  const { problems, warnings } = settings;
  if (request.json) {
    const entries = KEYS.map(
      (key) => [key, { value: jsonValue(settings, key), sources: settings[key].sources }] as const,
    );
    const user = nameOf(caller.uid) ?? null;
    printJson({
      uid: caller.uid,
      user,
      exempt,
      settings: Object.fromEntries(entries),
      problems,
      warnings,
    });
  } else {
    if (exempt)
      note('root is exempt; these are the defaults for others, and --user shows one of them');
    const sources = (key: Key): string =>
      settings[key].sources.map(sourceText).join(', ') || 'built in';
    printTable(
      ['KEY', 'VALUE', 'SOURCE'],
      KEYS.map((key) => [key, textValue(settings, key), sources(key)]),
    );
    warnings.forEach(note);
    for (const problem of problems)
      note(`${placeOf(problem)}: ${problem.message}; ${problem.cure}`);
    if (problems.length) note('until that is mended, only root can mount');
  }
  return problems.length ? 1 : 0;
}
