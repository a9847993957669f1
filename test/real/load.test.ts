/** Races and stalls. `npm run test:full` runs the long versions. */
import { helperHeldBefore } from '../support/pacing';
import {
  background,
  client,
  conf,
  directory,
  FULL,
  heldLocks,
  HELPER,
  mount,
  mounted,
  mountpoints,
  mounts,
  must,
  records,
  rules,
  until,
  WORK,
} from '../support/system';

test.each([
  ['mount_max', 20, () => conf('mount_max = 20')],
  ['mount_max_per_user', 20, () => rules('[default]\nmount_max_per_user = 20')],
  ['a limit that all just fit', 64, () => conf('mount_max = 64')],
])('%s is exact when 64 callers race', (_, expected, limit) => {
  directory('alice', '{1..64}');
  limit();
  const rounds = FULL ? 5 : 1;
  for (let round = 0; round < rounds; round++) {
    const { length } = must(
      'alice',
      `for i in {1..64}; do ${client('$i', { dead: true })} 2>/dev/null & done; wait`,
    ).match(/device/g);
    expect([length, mounts().length]).toEqual([expected, expected]);
    must('root', `umount -c ${mountpoints().join(' ')}`);
  }
  expect(records().filter(({ outcome }) => outcome === 'mounted')).toHaveLength(rounds * expected);
  expect(records().filter(({ rule }) => rule.name.startsWith('mount_max'))).toHaveLength(
    rounds * (64 - expected),
  );
});

test('a caller frozen with the lock holds up nobody, and cannot pass the limit when it wakes', async () => {
  directory('alice', 'm', 'n');
  rules('[default]\nmount_max_per_user = 1');
  const frozen = await helperHeldBefore('move_mount', 'm');
  mounted('alice', 'n');
  expect(mountpoints()).toEqual(['n']);
  expect(await frozen.release()).toMatchObject({
    status: 1,
    err: expect.stringContaining('too many'),
  });
  expect(mountpoints()).toEqual(['n']);
});

test('a --sync-init client that stalls holds neither a lock nor a place', async () => {
  directory('alice', 'm', 'n');
  rules('[default]\nmount_max_per_user = 1');
  const stalled = background(
    'alice',
    client('--sync-init m', { syncInit: true, holdsGoAhead: true }),
  );
  await until(() => stalled.soFar.out.includes('device'));
  expect(heldLocks()).toEqual([]);
  expect(mount('alice', 'n').status).toBe(0);
});

test('while the mountpoint and its parent are swapped for links, only what was checked is touched', async () => {
  directory('alice', 'own', 'own/p', 'own/p/m');
  must(
    'root',
    'mkdir -p forbidden/m victims/m; mount -t tmpfs victim victims/m; install -d -o bob victims/b',
  );
  mounted('bob', 'victims/b');
  const rounds = MODE === 'warm' ? (FULL ? 5000 : 250) : FULL ? 250 : 15;
  for (const [parent, place] of [
    ['forbidden', 'victims/b'],
    ['victims', 'forbidden/m'],
  ]) {
    must('alice', `cd own; rm -f q p/n; ln -s ${WORK}/${parent} q; ln -s ${WORK}/${place} p/n`);
    const swapper = background(
      'alice',
      `cd own/p; exec swapper ${WORK}/forbidden ${WORK}/own/{p,q} m n`,
    );
    await background('alice', `cycle ${rounds} ${WORK}/own/p/m ${HELPER} 2>/dev/null`);
    swapper.child.kill('SIGKILL');
    expect((await swapper).out).toBe('');
    expect(mountpoints().filter((path) => !path.startsWith('own/'))).toEqual([
      'victims/m',
      'victims/b',
    ]);
    must('alice', 'fusegate clean; cd own; rm -rf ./*; mkdir -p p/m');
  }
  const outcomes = new Set(records().map(({ outcome }) => outcome));
  expect([...outcomes]).toEqual(
    expect.arrayContaining(MODE === 'warm' ? ['mounted', 'unmounted', 'refused'] : ['refused']),
  );
});
