/** `fusegate policy --all`: every rule, in the order in which they are read. */
import { filesystemName } from '../../../conf/filesystems';
import { sectionTitle, type AnySection, type Entry } from '../../../conf/rule-file';
import type { AnyKey } from '../../../conf/rule-values';
import type { Source } from '../../../conf/text-file';
import type { Policy } from '../../../policy/settings';
import { print, printJson } from '../terminal/output';
import { printSourceTable, sourceCell } from './source-table';

export type Shown = string | number | string[];

interface Rule extends Source {
  /** Null for a line of /etc/fuse.conf. */
  section: string | null;
  key: AnyKey;
  value: Shown;
}

export function valueText(value: Shown): string {
  return value === -1 ? 'none' : [value].flat().join(', ') || 'none';
}

function rulesIn(section: AnySection): Rule[] {
  return Object.entries<Entry<AnyKey>>(section.entries).map(([key, { value, source }]) => ({
    section: sectionTitle(section),
    key: key as AnyKey,
    value: Array.isArray(value)
      ? value.map((item) => (typeof item === 'number' ? filesystemName(item) : item))
      : value,
    ...source,
  }));
}

function rulesOf({ conf: { userAllowOther, mountMax }, sections, containers }: Policy): Rule[] {
  const rules: Rule[] = [];
  if (userAllowOther) {
    rules.push({ section: null, key: 'allow_other', value: 'allow', ...userAllowOther });
  }
  if (mountMax) {
    rules.push({ section: null, key: 'mount_max', value: mountMax.value, ...mountMax.source });
  }
  return rules.concat([...sections, ...containers].flatMap(rulesIn));
}

export function showAllRules(policy: Policy, json: boolean): void {
  const rules = rulesOf(policy);
  if (json) {
    printJson({ rules, problems: policy.problems });
  } else if (rules.length) {
    const row = (rule: Rule): [string, string, string] => [
      rule.section ?? '(everyone)',
      `${rule.key} = ${valueText(rule.value)}`,
      sourceCell(rule),
    ];
    printSourceTable(['SECTION', 'RULE', 'SOURCE'], rules.map(row));
  } else {
    print("There are no rules; 'fusegate policy' shows the built-in settings.\n");
  }
}
