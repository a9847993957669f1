/** What one name in a section's heading turned out to mean. */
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
}

export function covers({ from, to }: Ids, id: number): boolean {
  return from <= id && id <= to;
}
