/** The policy as it would be with one rule file added or replaced. */
import type { AnySection, RuleFile } from '../conf/rule-file';
import { toBytes, toLatin1 } from '../conf/text';
import type { Policy } from './settings';

/** `place` is the path that the file would have. Without one, it comes after all the others. */
export function withRuleFile<Whole extends Policy>(
  policy: Whole,
  draft: RuleFile,
  place: string | undefined,
): Whole {
  const inBytes = (path: string): string => toLatin1(toBytes(path));
  const isEarlier = ({ source }: AnySection): boolean =>
    place === undefined || inBytes(source.file) < inBytes(place);
  const replaced = <Kind extends AnySection>(installed: Kind[], drafted: Kind[]): Kind[] => {
    const kept = installed.filter(({ source }) => source.file !== place);
    return [...kept.filter(isEarlier), ...drafted, ...kept.filter((one) => !isEarlier(one))];
  };
  return {
    ...policy,
    sections: replaced(policy.sections, draft.sections),
    containers: replaced(policy.containers, draft.containers),
    problems: [...draft.problems, ...policy.problems.filter(({ file }) => file !== place)],
  };
}
