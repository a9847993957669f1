/** Invariant 2, field by field and step by step. test/real/backstop.test.ts has the plans. */
import * as fs from 'node:fs';
import { useStandIn } from '../support/other-cli';
import { startResident, stopResident } from '../support/resident';
import {
  become,
  client,
  directory,
  HELPER,
  mountpoints,
  must,
  processes,
  sh,
  traced,
  undo,
  WORK,
} from '../support/system';

useStandIn();

const quoted = (script) => `'${JSON.stringify(script)}'`;
const attempt = (script, { path = 'm', user = 'alice', ...how } = {}) =>
  sh(user, client(`${path} ${quoted(script)}`, how), 15000);
const UNMOUNT = { open: { purpose: 1 } };

beforeEach(() => directory('alice', 'm', 'n'));

describe('malformed:', () => {
  function expectMalformed(script) {
    const { status, err } = attempt(script);
    expect([status, err, mountpoints()]).toEqual([1, expect.stringContaining('malformed'), []]);
  }

  test.each([
    ...['classic', 'allow_other', 'default_permissions', 'blkdev', 'sync_init', 'auto_unmount'].map(
      (field) => [field, 2],
    ),
    ...['max_read', 'blksize', 'gid'].map((field) => [field, 2 ** 32]),
    ...['all_max', 'own_max', 'comm_fd'].map((field) => [field, 2 ** 31]),
  ])('a plan with %s out of range', (field, value) => {
    // With root's uid, a plan that got past the decoder would end at the backstop, and not wait.
    expectMalformed({ plan: { uid: 0, [field]: value } });
  });

  test.each([
    ['a source without an end', { damage: { plan: { fill: [8192, 4096] } } }],
    ['a subtype too long for its type', { plan: { subtype: 'x'.repeat(4090) } }],
    ['another version', { damage: { open: { version: true } } }],
    ['an oversized open', { damage: { open: { pad: 8 } } }],
    ['an open with a descriptor', { damage: { open: { fd: '/tmp' } } }],
    ['an oversized unmount', { ...UNMOUNT, damage: { plan: { pad: 8 } } }],
    ['an unmount without a descriptor', { ...UNMOUNT, damage: { plan: { fd: '' } } }],
    ['an unmount with lazy out of range', { ...UNMOUNT, plan: { lazy: 2 } }],
    ['an unmount with watch_fd out of range', { ...UNMOUNT, plan: { watch_fd: 2 ** 32 } }],
    ['a finish that does not fit', { damage: { finish: { pad: 40000 } } }],
    ['a finish with a descriptor', { damage: { finish: { fd: '/tmp' } } }],
    ['a finish with status out of range', { finish: { status: 256 } }],
    ['a finish with to_stdout out of range', { finish: { to_stdout: 2 } }],
  ])('%s', (_, script) => {
    expectMalformed(script);
  });
});

test.each([
  ['io_uring', 'ioUring'],
  ['the calls of x32', 'x32Call'],
])('the CLI is denied %s, which could make a socket', (_, call) => {
  expect(attempt({ call }).out).toBe('-13');
});

test('even root does not mount on a symbolic link', () => {
  must('root', 'ln -s m link');
  expect(attempt({}, { path: 'link', user: 'root' }).out).toBe('outcome 1\n');
});

test.each([
  ['an empty path', "''", 2],
  ['a name that is too long', 'x'.repeat(256), 36],
  ['a path that is too long', `.${'/'.repeat(5000)}m`, 36],
])('%s is not taken for another', (_, path, errno) => {
  directory('alice', `m/${'x'.repeat(255)}`, 'm/m');
  expect(sh('alice', `cd m; ${client(`${path} {}`)}`).out).toBe(`facts ${errno}\n`);
});

test('no mount is attached if the CLI cannot record it', () => {
  expect([attempt({ finish: { status: 1 } }).status, mountpoints()]).toEqual([1, []]);
});

test('a helper that cannot mount hands out no device', () => {
  const call = client(`m ${quoted({ plan: { sync_init: 1 } })}`, { syncInit: true });
  expect(sh('root', `${become('alice')} --bounding-set -sys_admin ${call}`).out).toBe(
    'outcome 1\n',
  );
});

test('the client must be a Unix socket', () => {
  const unbound = `$^F = 99; socket(S, AF_INET, SOCK_DGRAM, 0); $ENV{_FUSE_COMMFD} = fileno S`;
  const { out } = sh('alice', `perl -MSocket -e '${unbound}; exec @ARGV' ${HELPER} m {}`);
  expect(out).toBe('outcome 88\n');
});

describe('after a --sync-init client has waited', () => {
  const wait = (again) => attempt({ plan: { sync_init: 1 }, again }, { syncInit: true });

  test.each([
    ['the same plan is carried out', {}, 0, ['m']],
    ['another plan is not', { max_read: 4096 }, -116, []],
    ['a refusal holds', 'refuse', -1, []],
  ])('%s', (_, again, result, left) => {
    const { out, err } = wait(again);
    expect([out, err, mountpoints()]).toEqual([
      expect.stringContaining(`result ${result}\n`),
      '',
      left,
    ]);
  });
});

describe('a CLI that will not end', () => {
  beforeEach(() => void undo.push(stopResident));

  test.each([
    ['a refusal', { finish: { status: 1 } }],
    ['a malformed message', { raw: 64 }],
  ])('is killed after %s', (_, script) => {
    attempt({ ...script, linger: true });
    expect(processes('-u fusegate')).toEqual([]);
  });

  test('does not hold up a mount', () => {
    expect(attempt({ linger: true }).status).toBe(0);
  });
});

describe('a CLI that takes over from the resident', () => {
  const resident = { open: {}, quit: 'before the plan' };

  beforeEach(async () => {
    undo.push(stopResident);
    await startResident();
  });

  test.each([
    ['argument', { argument: 2 }],
    ['purpose', { purpose: 1 }],
  ])('cannot choose another %s', (_, open) => {
    expect(attempt({ resident, open }, { path: 'm n' }).err).toContain('the wrong argument');
  });

  test('gets what was pinned, with no second walk', () => {
    must('root', traced('-o trace -e trace=openat', `${WORK}/m ${quoted({ resident })}`));
    const trace = fs.readFileSync(`${WORK}/trace`, 'utf8');
    expect(trace.split(`"${WORK}/"`)).toHaveLength(2);
  });

  test('serves the call if the resident is of another version', () => {
    expect(attempt({ resident: { damage: { open: { version: true } } } }).status).toBe(0);
  });
});
