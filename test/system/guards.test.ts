/** A sample of `npm run test:guards`. test/unit/guards.test.ts sees that all its patches apply. */
import { spawnSync } from 'node:child_process';

function runGuards(...words) {
  const { status, stdout, stderr } = spawnSync(
    process.execPath,
    ['packaging/load.js', 'test/guards/run.ts', ...words],
    { cwd: PACKAGE_ROOT, encoding: 'utf8' },
  );
  return { status, said: stdout + stderr };
}

test('every guard names a test that exists', () => {
  expect(runGuards('--exist')).toEqual({ status: 0, said: expect.stringMatching(/ 0 problems/) });
});

test('the tests notice when a few guards are taken out', () => {
  expect(
    runGuards('denies io_uring', "attaching has root's uid", 'the attribute nodev is'),
  ).toEqual({
    status: 0,
    said: expect.stringContaining('3 of 3 guards caught'),
  });
});
