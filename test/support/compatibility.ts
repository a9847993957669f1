/** The differences that docs/compatibility.md lists, by the ids in its comments. */
import { readFileSync } from 'node:fs';

/** A `call` is a case of differential.test.ts, and a `setting` one of caller-settings.ts. */
export function listedDifferences(kind: 'call' | 'setting') {
  const page = readFileSync(`${PACKAGE_ROOT}/docs/compatibility.md`, 'utf8');
  return [...page.matchAll(new RegExp(`<!-- ${kind}: ([a-z-]+) -->`, 'g'))].map(([, id]) => id);
}
