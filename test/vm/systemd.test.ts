/** The units and fstab lines, under a running systemd. */
import * as fs from 'node:fs';
import { residentPid } from '../support/resident';
import {
  change,
  client,
  directory,
  fstab,
  fusegate,
  mount,
  mounted,
  mountpoints,
  must,
  records,
  rules,
  sh,
  undo,
  until,
  WORK,
} from '../support/system';

const show = (property) =>
  must('root', `systemctl show --value -p ${property} fusegate.service`).trim();

/** Makes one call, and says whether the resident took it. */
function residentTakes(user, args) {
  const { err } = sh(
    'root',
    `strace -f -e trace=execve -u ${user} ${client(args, { dead: true })}`,
  );
  sh(user, 'fusermount3 -uq m');
  return !err.includes('"fusegate-policy"');
}

beforeEach(() => directory('alice', 'm', 'files'));

describe('the resident, in its hardened unit', () => {
  beforeEach(() =>
    change('systemctl start fusegate.socket', 'systemctl stop fusegate.socket fusegate.service'),
  );

  test('starts at the first call, under its account, and then decides and records', async () => {
    expect(show('ActiveState')).toBe('inactive');
    mounted('alice', 'm');
    must('alice', 'fusermount3 -u m');
    await until(() => residentTakes('alice', 'm'));
    expect(must('root', `ps -o user= -p ${show('MainPID')}`)).toBe('fusegate\n');
    expect(records().map(({ outcome }) => outcome)).toEqual(
      expect.arrayContaining(['mounted', 'unmounted']),
    );
    const before = records().length;
    residentTakes('alice', 'm');
    expect(records().slice(before)).toMatchObject([
      { outcome: 'mounted' },
      { outcome: 'unmounted' },
    ]);
    expect([show('NRestarts'), fusegate('alice', 'doctor').status]).toEqual(['0', 0]);
  });

  test('sees rule files, names and links that are made after its start', async () => {
    await until(() => residentTakes('alice', 'm'));
    const pid = residentPid();
    change(`ln -s ${WORK} /home/elsewhere`, 'rm /home/elsewhere');
    rules('[group media]\nmountpoints = /home/elsewhere/m\nallow_other = allow', 'new');
    fs.renameSync('/etc/fuse.conf.d/new', '/etc/fuse.conf.d/new.conf');
    await until(() => residentTakes('alice', '-o allow_other m'));
    expect(records().at(-2)).toMatchObject({ options: 'allow_other', outcome: 'mounted' });
    expect(mount('alice', 'files').err).toContain('outside the places');
    expect(residentPid()).toBe(pid);
  });

  test('warns syslog when the log cannot be written', async () => {
    await until(() => residentTakes('alice', 'm'));
    change('chmod 0 /var/log/fusegate', 'chmod 2750 /var/log/fusegate');
    await until(() => residentTakes('alice', 'm'));
    await until(() => must('root', 'journalctl -q -u fusegate.service').includes('cannot write'));
  });

  test('comes back after it was killed', async () => {
    await until(() => residentTakes('alice', 'm'));
    const first = residentPid();
    process.kill(first, 'SIGKILL');
    await until(() => residentTakes('alice', 'm'));
    expect(residentPid()).not.toBe(first);
  });
});

test('removing the package stops the units, and installing it starts the socket', () => {
  const deb = process.env.DEB;
  const state = () => sh('root', 'systemctl is-active fusegate.socket').out;
  change('systemctl start fusegate.socket', 'systemctl stop fusegate.socket fusegate.service');
  must('root', 'dpkg --remove --force-depends fusegate', 600000);
  expect(state()).toBe('inactive\n');
  must('root', `dpkg --install --ignore-depends=nodejs ${deb}`, 600000);
  expect(state()).toBe('active\n');
  mounted('alice', 'm');
});

describe('fstab', () => {
  function line(options, source = 'image') {
    must('root', 'echo hi >files/f; mksquashfs files image -quiet -no-progress');
    fstab(`${WORK}/${source} ${WORK}/m fuse.squashfuse ${options}`);
    must('root', 'systemctl daemon-reload', 200000);
    undo.push(() => sh('root', 'systemctl stop run-work-m.automount run-work-m.mount'));
  }

  test.each(['allow_other,nofail,x-systemd.mount-timeout=60', 'setuid=alice,drop_privileges'])(
    'a mount unit starts, reloads and stops: %s',
    (options) => {
      line(options);
      must('root', 'systemctl start run-work-m.mount');
      expect(must('alice', 'cat m/f')).toBe('hi\n');
      must('root', 'systemctl reload run-work-m.mount');
      expect(mountpoints()).toEqual(['m']);
      must('root', 'systemctl stop run-work-m.mount');
      expect(mountpoints()).toEqual([]);
    },
  );

  test('drop_privileges leaves no dead mount when the filesystem fails to start', async () => {
    line('setuid=alice,drop_privileges', 'missing');
    sh('root', 'systemctl start run-work-m.mount');
    await until(() => !mountpoints().length);
    expect(records().map(({ outcome }) => outcome)).toContain('mounted');
  });

  test('an automount is triggered by a reader, and by no fusegate command', () => {
    line('allow_other,noauto,x-systemd.automount');
    must('root', 'systemctl start run-work-m.automount');
    must('root', 'fusegate list; fusegate clean; fusegate audit --only fstab; true');
    expect(mountpoints()).toEqual(['m']);
    expect(must('alice', 'cat m/f')).toBe('hi\n');
    expect(mountpoints()).toEqual(['m', 'm']);
  });
});
