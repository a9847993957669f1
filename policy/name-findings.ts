/** Findings on the names in sections' headings. */
import { shortTitle, type Section } from '../conf/rule-file';
import { foreignName, type AccountKind } from '../conf/rule-names';
import { placeOf } from '../conf/text-file';
import { error, warning, type Finding } from './finding';
import type { Meaning, Meanings, Missing } from './meaning';
import { restricts } from './settings';

export type Exists = (kind: AccountKind, name: string) => boolean;

function cureFor({ kind, name, why }: Missing, exists: Exists): string {
  if (why !== 'absent')
    return "the name service gave no answer; check it with 'getent', or use the number";
  const other = kind === 'user' ? 'group' : 'user';
  if (exists(other, name)) return `'${name}' is a ${other}; name it in a [${other} NAME] section`;
  const lower = name.toLowerCase();
  if (lower !== name && exists(kind, lower)) return `did you mean '${lower}'?`;
  return foreignName(name) ?? 'correct the name, or use its number';
}

/** A name that differs from a caller's only in case may be meant for them, so restrictions hold. */
function effectOf({ kind, name, why }: Missing, exists: Exists): string {
  if (why !== 'absent') return '';
  return exists(kind, name.toLowerCase())
    ? `, so '${name.toLowerCase()}' gets its restrictions but not its grants`
    : ', so it restricts no one';
}

function ofOneName(section: Section, meaning: Meaning, exists: Exists): Finding[] {
  const { found, missing, unknownWords = [] } = meaning;
  const report = restricts(section) ? error : warning;
  const title = shortTitle(section);
  const finding = (message: string, cure: string): Finding =>
    report('name-unknown', placeOf(section.source), message, cure);
  if (found.length) {
    return missing.map((name) =>
      finding(
        `'${name.name}' in ${title} cannot be looked up, so the others get the section's restrictions but not its grants`,
        `${cureFor(name, exists)}; with commas between names, each counts by itself`,
      ),
    );
  }
  const name = missing.at(-1);
  if (!name) return [];
  const what = section.names.length > 1 ? `'${name.name}' in ${title}` : title;
  const effect = restricts(section) ? effectOf(name, exists) : '';
  const [word] = unknownWords;
  const cure = word
    ? `if that is a list, there is no ${word.kind} '${word.name}'; put commas between the names`
    : cureFor(name, exists);
  return [finding(`${what} names no ${name.kind} that can be looked up${effect}`, cure)];
}

export function nameFindings(meanings: Meanings, exists: Exists): Finding[] {
  return [...meanings].flatMap(([section, list]) =>
    list.flatMap((meaning) => ofOneName(section, meaning, exists)),
  );
}
