/** What one name in a section's heading turned out to mean. */
import type { Section } from '../conf/rule-file';
import type { AccountKind } from '../conf/rule-names';

/** One uid or gid, or a range with both of its ends. */
export interface Ids {
  kind: AccountKind;
  from: number;
  to: number;
}

export interface Missing {
  kind: AccountKind;
  name: string;
  why: 'absent' | 'no answer' | 'not asked';
}

/** While anything is missing, `found` may be the wrong reading: it restricts and does not grant. */
export interface Meaning {
  found: Ids[];
  missing: Missing[];
  /** What kept a name with blanks from being read as a list, though some of its words exist. */
  unknownWords?: Missing[];
}

/** Every section, with a meaning for each of its names. */
export type Meanings = ReadonlyMap<Section, Meaning[]>;

export function covers({ from, to }: Ids, id: number): boolean {
  return from <= id && id <= to;
}
