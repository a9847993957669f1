/** The policy as it would be with one rule file added or replaced. */
import type { RuleFile, Section } from '../conf/rule-file';
import { toBytes, toLatin1 } from '../conf/text';
import type { Policy } from './settings';

/** `place` is the path that the file would have. Without one, it comes after all the others. */
export function withRuleFile<Whole extends Policy>(
  policy: Whole,
  draft: RuleFile,
  place: string | undefined,
): Whole {
  const inBytes = (path: string): string => toLatin1(toBytes(path));
  const isEarlier = ({ source }: Section): boolean =>
    place === undefined || inBytes(source.file) < inBytes(place);
  const kept = policy.sections.filter(({ source }) => source.file !== place);
  return {
    ...policy,
    sections: [
      ...kept.filter(isEarlier),
      ...draft.sections,
      ...kept.filter((section) => !isEarlier(section)),
    ],
    problems: [...draft.problems, ...policy.problems.filter(({ file }) => file !== place)],
  };
}
