/** The settings in force for a caller. */
import { containerSettings } from '../../policy/container-settings';
import { mergeSettings, rootSettings, type Policy, type Settings } from '../../policy/settings';
import { needsAccount, withPlaceholders, type Subject } from '../../policy/trees';
import { isExempt, type Caller } from '../../policy/types';
import { accountIn, lookUp, NAME_PATIENCE_MS, refreshNames } from '../accounts/names';
import type { Task } from '../system/tasks';
import { treesOf } from './caller-trees';
import { matchSections } from './section-matches';

const WARNINGS_MAX = 10;

function fileWarnings({ conf, unreadable }: Policy): string[] {
  const lines = conf.problems
    .slice(0, WARNINGS_MAX)
    .flatMap(({ message, cure }) => [message, cure]);
  return unreadable ? [unreadable.message] : lines;
}

function* userSettings(policy: Policy, caller: Caller, warnings: string[]): Task<Settings> {
  if (policy.sections.length) refreshNames();
  const matches = yield* matchSections(policy.sections, caller, warnings);
  const subject: Subject = { uid: caller.uid };
  const trees = [
    ...new Set(matches.map(({ section }) => section.entries.mountpoints?.value ?? [])),
  ];
  if (trees.flat().map(withPlaceholders).some(needsAccount)) {
    const account = accountIn(yield* lookUp('user', caller.uid, NAME_PATIENCE_MS));
    subject.name = account?.name;
    subject.home = account?.home;
  }
  return mergeSettings(policy, matches, (list) =>
    list.flatMap((written) => treesOf(written, subject)),
  );
}

export function* settingsFor(policy: Policy, caller: Caller): Task<Settings> {
  if (caller.container !== undefined)
    return containerSettings(policy, caller.container, caller.uid);
  const warnings: string[] = [];
  const settings = isExempt(caller)
    ? rootSettings(policy)
    : yield* userSettings(policy, caller, warnings);
  settings.warnings = [...fileWarnings(policy), ...warnings.slice(0, WARNINGS_MAX)];
  return settings;
}
