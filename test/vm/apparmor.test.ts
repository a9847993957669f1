/** What installing adds to an AppArmor profile for libfuse's helper is enough, and opens no place. */
import * as fs from 'node:fs';
import { release } from 'node:os';
import {
  change,
  directory,
  fusegate,
  mount,
  mounted,
  mountpoints,
  must,
  records,
  rules,
  sh,
  until,
} from '../support/system';

const PROFILE = '/etc/apparmor.d/fusermount3';
const LOCAL = '/etc/apparmor.d/local/fusermount3';

function confine() {
  fs.copyFileSync(`${PACKAGE_ROOT}/test/support/fusermount3.apparmor`, PROFILE);
  change(
    `apparmor_parser -r ${PROFILE}`,
    `apparmor_parser -R ${PROFILE}; rm -f ${PROFILE} ${LOCAL}`,
  );
}

const call = (name) =>
  must('root', `. ${PACKAGE_ROOT}/packaging/files/apparmor.sh; ${name}`, 600000);
/** No rule can allow a look at a mount that is attached nowhere yet; the helper does without. */
const denials = () =>
  sh(
    'root',
    "journalctl -q -b -o cat | grep '^AVC apparmor=.DENIED' | grep -v 'getattr.*disconnected'",
  ).out;

const troubles = () =>
  fusegate('alice', 'doctor')
    .json.filter(({ status }) => status === 'failed')
    .map(({ id }) => id);

beforeEach(() => directory('alice', 'm'));

test('without them nothing mounts, and doctor names the profile', () => {
  confine();
  call('extend_apparmor; restore_apparmor');
  expect(mount('alice', 'm').status).not.toBe(0);
  expect(troubles()).toContain('apparmor');
});

test.each(['stop', 'start'])('with them everything works (%s the resident)', async (verb) => {
  confine();
  call('extend_apparmor');
  const earlier = denials();
  change(`systemctl ${verb} fusegate.socket`, 'systemctl stop fusegate.socket fusegate.service');
  rules('[group media]\nallow_other = allow');
  expect(troubles()).toEqual([]);
  must('alice', 'touch m/file');
  for (const [args, how, place] of [
    ['-o allow_other', {}, 'm'],
    ['--sync-init', { syncInit: true }, 'm'],
    [`-o fsname=${'x'.repeat(300)}`, {}, 'm'],
    ['', { servesFile: true }, 'm/file'],
  ]) {
    mounted('alice', `${args} ${place}`, how);
    expect(sh('alice', `fusermount3 -u ${place}`)).toEqual({ status: 0, out: '', err: '' });
  }
  expect(mount('alice', 'm', { name: 'fusermount' }).err).toContain('not empty');
  const { daemon } = mounted('alice', '-o auto_unmount m', { daemonKeepsSocket: true });
  expect(sh('alice', 'cd m; fusermount3 -u ../m; true').err).toContain('(bash) works in');
  process.kill(daemon, 'SIGKILL');
  await until(() => records().at(-1).rule?.name === 'auto_unmount');
  expect(mountpoints()).toEqual([]);
  expect(denials().slice(earlier.length)).toBe('');
});

// Older kernels do not ask AppArmor about move_mount(2).
const [major, minor] = release().split('.').map(Number);
const onNewKernel = major > 6 || (major === 6 && minor >= 8) ? test : test.skip;

onNewKernel('with them a place that the profile does not name stays closed (Linux 6.8)', () => {
  confine();
  call('extend_apparmor');
  directory('alice', 'elsewhere');
  expect(mount('alice', 'elsewhere').status).toBe(1);
  expect(denials()).toContain('/run/work/elsewhere/');
  mounted('alice', 'm');
});
