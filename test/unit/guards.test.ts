/** The list of `npm run test:guards` fits the sources, and the docs say how long it is. */
import { readFileSync } from 'node:fs';
import { GUARDS, patchedSource, UNOBSERVABLE, whyStale } from '../guards/list';

const CHECKS = [...GUARDS, ...UNOBSERVABLE];

test('every patch applies, at one place', () => {
  expect(CHECKS.filter(whyStale).map((check) => `${check.name}: ${whyStale(check)}`)).toEqual([]);
});

test('no two guards have the same name or the same patch', () => {
  const repeated = (key) => {
    const keys = GUARDS.map(key);
    return GUARDS.filter((_, index) => keys.indexOf(keys[index]) < index).map(({ name }) => name);
  };
  expect([...repeated(({ name }) => name), ...repeated(patchedSource)]).toEqual([]);
});

test('docs/security.md gives the count', () => {
  const page = readFileSync(`${PACKAGE_ROOT}/docs/security.md`, 'utf8');
  expect(page.match(/\d+ guards, and \d+ more that no test can observe/g)).toEqual([
    `${GUARDS.length} guards, and ${UNOBSERVABLE.length} more that no test can observe`,
  ]);
});
