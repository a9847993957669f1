/** Invariant 7 in every setting of the caller's. settings-systemd.test.ts has those of a unit. */
import { CAPABILITIES, FILTERS, LIMITS, NAMESPACES, PROC, UNITS } from '../support/caller-settings';
import { listedDifferences } from '../support/compatibility';
import { installTrial, testEach } from '../support/setting-trial';

beforeAll(installTrial);

describe.each([
  ['capabilities', CAPABILITIES],
  ['namespaces', NAMESPACES],
  ['/proc', PROC],
  ['limits', LIMITS],
  ['seccomp', FILTERS],
])('%s:', (_, settings) => {
  testEach(settings);
});

test('the docs list exactly the settings that differ', () => {
  const all = [CAPABILITIES, NAMESPACES, PROC, LIMITS, FILTERS, UNITS].flat();
  const ids = new Set(all.flatMap(({ differs }) => differs ?? []));
  expect(listedDifferences('setting').sort()).toEqual([...ids].sort());
});
