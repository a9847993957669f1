/** Invariant 2 for root: the CLI has little say in root's calls, and no user has any. */
import * as fs from 'node:fs';
import { restartForMode } from '../support/resident';
import {
  background,
  client,
  directory,
  mount,
  mounted,
  mounts,
  must,
  processes,
  sh,
  until,
} from '../support/system';

beforeEach(() => directory('alice', 'm'));

test.each([
  ['--mount-owner=2001:2001 -o suid,dev', 'rw,nosuid,nodev,relatime', 'unsafe option suid ignored'],
  ['--mount-owner 0:0 -o suid,dev', 'rw,relatime', ''],
  ['-osuid', 'rw,nodev,relatime', ''],
  ['--options=dev,ro', 'ro,nosuid,relatime', ''],
])("root's %s gives %s", (args, flags, warning) => {
  expect(mount('root', `${args} m`)).toMatchObject({
    status: 0,
    err: expect.stringContaining(warning),
  });
  expect(`${mounts()[0].flags}`).toBe(flags);
});

test("root's call has a CLI of its own, which the account's other processes cannot trace", async () => {
  await restartForMode();
  const call = background('root', client('--sync-init m', { syncInit: true, holdsGoAhead: true }));
  await until(() => call.soFar.out.includes('device'));
  const [pid] = processes("-f '^fusegate-policy.* call$'");
  const gid = must('root', 'id -g fusegate').trim();
  const status = fs.readFileSync(`/proc/${pid}/status`, 'utf8');
  expect(status).toMatch(new RegExp(`^Gid:(\t65534){4}\n.*^Groups:\t${gid} $`, 'ms'));
  const asAccount = 'setpriv --reuid fusegate --regid fusegate --clear-groups';
  expect(sh('root', `${asAccount} strace -p ${pid}`).err).toContain('not permitted');
  call.child.stdin.end();
  expect((await call).status).toBe(0);
});

test('root does not speak to the resident, to mount or to unmount', () => {
  mounted('root', 'm');
  const trace = (command) => sh('root', `strace -f -e trace=connect ${command}`).err;
  expect(trace('fusermount3 -u m') + trace(client('m', { dead: true }))).not.toContain(
    'policy.sock',
  );
  expect(trace('-u alice fusermount3 -u m')).toContain('policy.sock');
});
