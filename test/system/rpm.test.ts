/**
 * The rpm, with rpm and dnf under an install root. That root shows a Debian system's /usr, /etc and
 * /var, and its other packages are stand-ins with the names and relations of Fedora's.
 */
import * as fs from 'node:fs';
import {
  buildPackage,
  mountsThrough,
  OURS,
  THEIRS,
  useStockSystem,
  whoCanMount,
} from '../support/installing';
import { change, conf, fusegate, must, records, sh } from '../support/system';

const ROOT = '/run/sandbox/rpm-root';
const STAND_INS = '/run/sandbox/stand-ins';
const RPM = `rpm --root ${ROOT}`;
const DNF = `dnf -y -q --installroot ${ROOT} --releasever 1 --noplugins --disablerepo '*'`;
let ours;

function standIn(name, header, files = {}) {
  const copies = Object.entries(files).map(
    ([path, from]) => `mkdir -p %{buildroot}$(dirname ${path}); cp -P ${from} %{buildroot}${path}`,
  );
  const listed = Object.keys(files).map((path) =>
    path.startsWith('/etc') ? `%config(noreplace) ${path}` : path,
  );
  const spec = [
    '%global __os_install_post %{nil}\n%global _build_id_links none',
    `Name: ${name}\nVersion: 3.14.0\nRelease: 1\nSummary: -\nLicense: -\nAutoReqProv: no`,
    ...[header, '%description', '%install', ...copies, '%files', ...listed],
  ];
  fs.writeFileSync(
    `${STAND_INS}/${name}.spec`,
    `${spec.join('\n').replace(/^\/usr\/bin\/fusermount3$/m, '%attr(4755,root,root) $&')}\n`,
  );
  must(
    'root',
    `cd ${STAND_INS}; rpmbuild -bb -D "_topdir $PWD" -D "_rpmdir $PWD" -D '_rpmfilename ${name}.rpm' ${name}.spec`,
  );
}

function makePackages() {
  ours = buildPackage('--format rpm');
  fs.mkdirSync(STAND_INS);
  const needs = must('root', `rpm -qpR ${ours} | grep -Ev '^(rpmlib|config)' | sort -u`);
  standIn('system', needs.replace(/^(?=.)/gm, 'Provides: ').replaceAll('>=', '='));
  standIn('fuse-common', '', { '/etc/fuse.conf': '/run/reference/etc/fuse.conf' });
  standIn('fuse3', 'Requires: fuse-common', {
    '/usr/bin/fusermount3': '/usr/bin/fusermount3',
    '/usr/sbin/mount.fuse3': '/usr/sbin/mount.fuse3',
  });
  standIn('fuse', 'Requires: fuse-common', {
    '/usr/bin/fusermount': '/usr/bin/fusermount',
    '/usr/sbin/mount.fuse': '/usr/sbin/mount.fuse',
  });
  standIn('sshfs', 'Requires: fuse3 >= 3.1.0');
}

const installed = () => must('root', `${RPM} -qa --qf '%{name}\\n' | sort | xargs`).trim();

beforeEach(() => {
  useStockSystem();
  must('root', 'add-layer rpm');
  if (!ours) makePackages();
  change(
    `mkdir ${ROOT}; mount -t tmpfs root ${ROOT}; cd ${ROOT}; cp -P /bin /sbin /lib* .; mkdir usr etc var dev
     for tree in usr etc var dev; do mount --bind /$tree $tree; done`,
    `umount -l ${ROOT}; rmdir ${ROOT}`,
  );
  must('root', `rm /usr/bin/fusermount{,3} /usr/sbin/mount.fuse{,3}; ${RPM} -i ${STAND_INS}/*.rpm`);
});

test('dnf swaps it for libfuse and back, and sshfs, fuse.conf and the log stay', () => {
  conf('mount_max = 77\n');
  mountsThrough(THEIRS);
  expect(sh('root', `${DNF} install ${ours}`).err).toContain('conflicts with fuse');
  must('root', `${DNF} install --allowerasing ${ours} && ${RPM} -e fuse-common`);
  expect(installed()).toBe('fusegate sshfs system');
  mountsThrough(OURS);
  expect(must('root', `${RPM} -V fusegate; stat -c %a /usr/bin/fusermount3`)).toBe('4755\n');
  expect(fusegate('alice', 'doctor').status).toBe(0);
  expect(fs.existsSync('/etc/systemd/system/sockets.target.wants/fusegate.socket')).toBe(true);

  must('root', `${DNF} install --allowerasing ${STAND_INS}/fuse*.rpm`);
  expect(installed()).toBe('fuse fuse-common fuse3 sshfs system');
  mountsThrough(THEIRS);
  expect(sh('root', 'ls -d /usr/{lib,share}/fusegate /etc/systemd/system/*/fusegate*').out).toBe(
    '',
  );
  expect(fs.readFileSync('/etc/fuse.conf', 'utf8')).toBe('mount_max = 77\n');
  expect(records()).not.toEqual([]);
});

test('it keeps a restriction when it replaces libfuse, and when it replaces itself', () => {
  must('root', 'chgrp media /usr/bin/fusermount3; chmod 4750 /usr/bin/fusermount3');
  must('root', `${DNF} install --allowerasing ${ours}`);
  expect(whoCanMount()).toEqual(['alice fusermount3', 'alice fusermount']);
  must('root', 'chmod u-s /usr/bin/fusermount3; setcap cap_sys_admin=ep /usr/bin/fusermount3');
  must('root', `${RPM} --reinstall ${ours}`);
  expect(must('root', 'stat -Lc %a:%G /usr/bin/fusermount; getcap /usr/bin/fusermount3')).toBe(
    '750:media\n/usr/bin/fusermount3 cap_sys_admin=ep\n',
  );
  expect(fs.existsSync('/usr/lib/fusegate/account')).toBe(true);
});

test('rpm alone installs it where there is no libfuse, and erases it', () => {
  must('root', `${RPM} -e sshfs fuse fuse3 fuse-common; rm -f /etc/fuse.conf; ${RPM} -i ${ours}`);
  expect(fs.readFileSync('/etc/fuse.conf', 'utf8')).toContain('\n#user_allow_other\n');
  mountsThrough(OURS);
  expect(must('root', `rpm -qp --obsoletes ${ours}; ${RPM} -e fusegate`)).toBe('');
  expect(sh('root', 'ls -d /usr/bin/fuse{gate,rmount*} /usr/lib/fusegate').out).toBe('');
});
