/** What installing does to /etc/fuse.conf, to an AppArmor profile and to the log's directory. */
import * as fs from 'node:fs';
import { BUILT, DEB, DPKG, FUSE3, useStockSystem } from '../support/installing';
import { directory, LOG, mount, must, sh } from '../support/system';

const PROFILE = '/etc/apparmor.d/fusermount3';
const LOCAL = '/etc/apparmor.d/local/fusermount3';
const REMOVE_DEB = 'dpkg -r --force-depends fusegate';

const read = (path) => fs.readFileSync(path, 'utf8');

function addProfile() {
  must(
    'root',
    `add-layer apparmor; cp ${PACKAGE_ROOT}/test/support/fusermount3.apparmor ${PROFILE}`,
  );
}

/** Compiles the profile, and gives it with all that it includes. */
const wholeProfile = () =>
  must('root', `apparmor_parser -QK ${PROFILE} && apparmor_parser -p ${PROFILE}`);

beforeEach(useStockSystem);

describe.each([
  ['the .deb', `${DPKG} ${DEB}`, REMOVE_DEB],
  ['fusegate install', `${BUILT} install`, 'fusegate uninstall'],
])('%s', (_, install, remove) => {
  test('brings a commented fuse.conf, which is never changed once it is edited', () => {
    directory('alice', 'm');
    must('root', `dpkg -P --force-depends fuse3; ${install}`);
    expect(mount('alice', '-o allow_other m').err).toContain('user_allow_other');
    must('root', "sed -i 's/#user_allow_other/user_allow_other/' /etc/fuse.conf");
    const edited = read('/etc/fuse.conf');
    expect(mount('alice', '-o allow_other m').status).toBe(0);
    must('root', `${install} && ${remove}`);
    expect(read('/etc/fuse.conf')).toBe(edited);
  });

  test('extends an AppArmor profile once, and leaves it as it was', () => {
    addProfile();
    fs.writeFileSync(LOCAL, '/srv/** r,\n');
    must('root', `${install} && ${install}`);
    expect(wholeProfile().match(/^\/var\/log\/fusegate\//gm)).toHaveLength(1);
    expect(wholeProfile().match(/^mount .*move.*,/gm)).toEqual([
      'mount options=(rw, move) -> /run/work/m/{,**},',
      'mount options=(rw, move) -> /tmp/**/,',
    ]);
    must('root', remove);
    expect(read(LOCAL)).toBe('/srv/** r,\n');
  });

  test('gives the account the log, and nothing that is linked into its directory', () => {
    must(
      'root',
      `cd /var/log; mkdir fusegate; touch ${LOG} hard soft
       ln hard fusegate/audit.log.1; ln -s ../soft fusegate/audit.log.2; mkfifo fusegate/audit.log.3`,
    );
    must('root', install);
    expect(must('root', `cd /var/log; stat -c %U fusegate ${LOG} hard soft | xargs`)).toBe(
      'fusegate fusegate root root\n',
    );
  });
});

test("uninstalling does not give root a user's file that is linked into the log", () => {
  must(
    'root',
    `${BUILT} install; install -o alice /dev/null /var/log/hers; ln /var/log/hers ${LOG}`,
  );
  expect(must('root', 'fusegate uninstall >/dev/null; stat -c %U /var/log/hers')).toBe('alice\n');
});

test.each([
  ['in place of the .deb', `${DPKG} ${DEB} && ${REMOVE_DEB} && dpkg -i ${FUSE3}`],
  ['beside fusegate install', `${BUILT} install && dpkg -i ${FUSE3} && fusegate uninstall`],
])('fuse3 asks nothing about our fuse.conf when it comes %s', (_, script) => {
  must('root', `dpkg -P --force-depends fuse3; ${script}`);
  expect(read('/etc/fuse.conf')).toBe(read('/run/reference/etc/fuse.conf'));
});

test('the .deb extends a profile that comes later, and removes the file that it made', () => {
  must('root', `${DPKG} ${DEB}`);
  expect(fs.existsSync(LOCAL)).toBe(false);
  addProfile();
  must('root', `dpkg-trigger --by-package apparmor --no-await ${PROFILE}; dpkg --triggers-only -a`);
  expect(wholeProfile()).toContain('/run/fusegate/');
  expect(sh('root', `${REMOVE_DEB} >/dev/null; ls ${LOCAL}*`).out).toBe('');
});
