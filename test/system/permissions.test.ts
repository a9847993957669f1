/** Installing and upgrading keep whatever the administrator did to restrict the helper. */
import { APT, BUILT, DEB, DPKG, FUSE3, useStockSystem, whoCanMount } from '../support/installing';
import { FULL, must, sh } from '../support/system';

const HELPER = '/usr/bin/fusermount3';
const ALICE = ['alice fusermount3', 'alice fusermount'];
const OVERRIDE = 'dpkg-statoverride --update --add root media 4750';

function permissions(path = HELPER) {
  const shown = `stat -Lc '%a %G' ${path}; getcap ${path} | cut -d' ' -f2; getfacl -csp ${path} | grep bob`;
  return sh('root', shown).out.trim().replaceAll('\n', ' ');
}

/** [what was done, the permissions that result] */
const RESTRICTIONS = [
  [`${OVERRIDE} /bin/fusermount3`, '4750 media'],
  ['dpkg-statoverride --add root media 4750 /usr/bin/fusermount3', '4750 media'],
  ['dpkg-statoverride --add root media 4710 /bin/fusermount', '4710 media'],
  [`chgrp media ${HELPER}; chmod 4754 ${HELPER}`, '4754 media'],
  [`chmod u-s ${HELPER}`, '755 root'],
  [`chmod u-s ${HELPER}; setcap cap_sys_admin=ep ${HELPER}`, '755 root cap_sys_admin=ep'],
  [`setfacl -m u:bob:- ${HELPER}`, '4755 root user:bob:---'],
  [`rm /bin/fusermount; install -g media -m 4750 ${HELPER} /bin/fusermount`, '4750 media'],
];

beforeEach(useStockSystem);

// Both routes run one script, so the slower gets every other case unless the run is a full one.
describe.each([
  ['the .deb', `${DPKG} ${DEB}`, RESTRICTIONS],
  ['fusegate install', `${BUILT} install`, RESTRICTIONS.filter((_, index) => FULL || index % 2)],
])('%s', (_, install, restrictions) => {
  test.each(restrictions)('keeps: %s', (restrict, expected) => {
    const overrides = must('root', `${restrict}; dpkg-statoverride --list; true`);
    must('root', install);
    expect(must('root', 'fusermount3 -V; readlink /bin/fusermount')).toMatch(
      /fusegate.*\nfusermount3\n/,
    );
    expect(permissions()).toBe(expected);
    expect(sh('root', 'dpkg-statoverride --list').out).toBe(overrides);
    expect(permissions(`${HELPER}.distrib`)).not.toMatch(/^4...|cap_/);
  });

  test('follows a restriction that is set, and then lifted, between upgrades', () => {
    must('root', `${install} && chgrp media /bin/fusermount && chmod 4750 /bin/fusermount`);
    must('root', install);
    expect(whoCanMount()).toEqual(ALICE);
    must('root', `chgrp root ${HELPER} && chmod 4755 ${HELPER} && ${install}`);
    expect(whoCanMount()).toEqual([...ALICE, 'bob fusermount3', 'bob fusermount']);
  });
});

test('the .deb is not open to all between being unpacked and being configured', () => {
  must('root', `chgrp media ${HELPER}; chmod 4750 ${HELPER}; dpkg --unpack ${DEB}`);
  expect(permissions()).toBe('755 root');
  must('root', 'dpkg --configure --ignore-depends=nodejs fusegate');
  expect(permissions()).toBe('4750 media');
});

test('capabilities outlast a .deb that is unpacked twice before it is configured', () => {
  must('root', `chmod u-s ${HELPER}; setcap cap_sys_admin=ep ${HELPER}`);
  must('root', `dpkg --unpack ${DEB} && ${DPKG} ${DEB}`);
  expect(permissions()).toBe('755 root cap_sys_admin=ep');
});

test('apt, which removes fuse3 first, keeps a plain chmod too', () => {
  must('root', `add-layer preconfigure; chgrp media ${HELPER}; chmod 4750 ${HELPER}`);
  expect(must('root', `${APT} ${DEB}`)).toContain("keep this host's mode 4750, group media");
  expect(whoCanMount()).toEqual(ALICE);
});

test('without apt-utils, apt keeps an override, and says what it could not see', () => {
  must('root', `rm -f /usr/bin/apt-extracttemplates; ${OVERRIDE} /bin/fusermount3`);
  expect(must('root', `${APT} ${DEB} 2>&1`)).toContain('if chmod had restricted it');
  expect(whoCanMount()).toEqual(ALICE);
  must('root', `dpkg -r --force-depends fusegate && dpkg -i ${FUSE3}`);
  expect(permissions()).toBe('4750 media');
});

test('after fusegate install, an upgrade of fuse3 does not make its own helper setuid', () => {
  must('root', `${OVERRIDE} /bin/fusermount3; ${BUILT} install && dpkg -i ${FUSE3}`);
  expect([permissions(), permissions(`${HELPER}.distrib`)]).toEqual(['4750 media', '750 media']);
});

test('uninstalling gives libfuse its capabilities back, and a restriction made since', () => {
  must('root', `chmod u-s ${HELPER}; setcap cap_sys_admin=ep ${HELPER}; ${BUILT} install`);
  must('root', `chgrp media ${HELPER}; chmod 750 ${HELPER}; setcap cap_sys_admin=ep ${HELPER}`);
  expect(must('root', 'fusegate uninstall >/dev/null; fusermount3 -V')).not.toContain('fusegate');
  expect(permissions()).toBe('750 media cap_sys_admin=ep');
});
