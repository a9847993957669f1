/** The rules that fusegate(8) gives for AppArmor are enough in a profile that allows nothing else. */
import * as fs from 'node:fs';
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

function documentedRules() {
  const page = fs.readFileSync(`${PACKAGE_ROOT}/packaging/man/fusegate.8`, 'utf8');
  return /\.SH APPARMOR.*?\.EX\n(.*?)\.EE/s.exec(page)[1];
}

function confine(local) {
  const body = 'include <abstractions/base>\ninclude <local/fusermount3>';
  fs.writeFileSync(LOCAL, local);
  fs.writeFileSync(
    PROFILE,
    `abi <abi/3.0>,\ninclude <tunables/global>\nprofile fusermount3 /usr/bin/fusermount3 {\n${body}\n}\n`,
  );
  change(`apparmor_parser -r ${PROFILE}`, `apparmor_parser -R ${PROFILE}; rm ${PROFILE} ${LOCAL}`);
}

const troubles = () =>
  fusegate('alice', 'doctor')
    .json.filter(({ status }) => status === 'failed')
    .map(({ id }) => id);

beforeEach(() => directory('alice', 'm'));

test('without them nothing mounts, and doctor names the profile', () => {
  confine('');
  expect(mount('alice', 'm').status).not.toBe(0);
  expect(troubles()).toContain('apparmor');
});

test.each(['stop', 'start'])('with them everything works (%s the resident)', async (verb) => {
  confine(documentedRules());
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
  await until(() => records().at(-1).rule.name === 'auto_unmount');
  expect(mountpoints()).toEqual([]);
});
