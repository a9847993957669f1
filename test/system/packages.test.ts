/** What the packages need: no Node.js with the engine, and Debian's own without it. */
import * as fs from 'node:fs';
import {
  BUILT,
  buildPackage,
  DEB,
  DPKG,
  mountsThrough,
  OURS,
  useStockSystem,
} from '../support/installing';
import { fusegate, LIB, must, sh } from '../support/system';

const field = (deb, name) => must('root', `dpkg-deb --field ${deb} ${name}`);

function useDebiansNode() {
  must('root', 'add-layer node; ln -sf /usr/local/lib/reference/node /usr/bin/node');
}

beforeEach(useStockSystem);

test('the .deb only recommends Node.js, and names the source and licence of its engine', () => {
  expect(field(DEB, 'Depends')).not.toContain('nodejs');
  expect(field(DEB, 'Recommends')).toContain('nodejs (>= 18)');
  expect(field(DEB, 'Built-Using')).toMatch(/^glibc \(= \S+\), quickjs \(= \S+\)$/m);
  must('root', `dpkg-deb --extract ${DEB} tree`);
  must('root', 'grep -q "Fabrice Bellard" tree/usr/share/doc/fusegate/copyright');
});

test.each([
  ['none', 'true'],
  ['an old one', "printf '#!/bin/sh\\necho v16.20.2' >/usr/bin/node; chmod +x /usr/bin/node"],
])('it installs and mounts with no Node.js, and the command says what to install: %s', (_, put) => {
  must('root', `rm -f /usr/{,local/}bin/node{,js}; ${put}; dpkg -i ${DEB}`);
  mountsThrough(OURS);
  expect(sh('alice', 'fusegate doctor')).toEqual({
    status: 2,
    out: '',
    err: 'fusegate: this command needs Node.js 18 or later; run: sudo apt install nodejs\n',
  });
});

test("the fusegate command runs on Debian's own Node.js", () => {
  useDebiansNode();
  must('root', `${DPKG} ${DEB}`);
  mountsThrough(OURS);
  expect(fusegate('alice', 'doctor').status).toBe(0);
  expect(fusegate('root', 'check --user alice -o allow_other m').status).toBe(1);
  expect(must('root', 'fusegate log')).toContain('alice');
  for (const words of ['--help', 'policy --user alice', 'list', 'clean', 'audit --only policy'])
    expect(sh('root', `fusegate ${words}`)).toMatchObject({ status: 0, err: '' });
});

test.each([
  ['the .deb', `${DPKG} ${DEB}`],
  ['fusegate install', `${BUILT} install && fusegate install`],
])('by %s, users can run the policy program but not read it', (_, install) => {
  must('root', install);
  expect(must('root', `stat -c %a ${LIB}/policy`)).toBe('711\n');
});

test("without the engine, the package depends on Node.js and mounts on Debian's own", () => {
  const deb = buildPackage('', 'FUSEGATE_ENGINE=node');
  expect(field(deb, 'Depends')).toContain('nodejs (>= 18)');
  expect(field(deb, 'Built-Using')).not.toContain('quickjs');
  useDebiansNode();
  must('root', `${DPKG} ${deb}`);
  expect(fs.existsSync(`${LIB}/policy`)).toBe(false);
  mountsThrough(OURS);
  must('root', `${DPKG} ${DEB}`);
  mountsThrough(OURS);
});

test('--arch arm64 gives a package of arm64 programs alone', () => {
  must('root', 'add-layer arm64 rpm');
  const rpm = buildPackage('--arch arm64 --format rpm');
  expect(must('root', `rpm -qp --qf '%{arch}' ${rpm}`)).toBe('aarch64');
  must('root', `mkdir tree; rpm2archive - <${rpm} | tar -C tree -xz`);
  const kinds = must('root', 'find tree -type f -exec file -b {} + | grep ^ELF | cut -d, -f2');
  expect(new Set(kinds.trim().split(/\s*\n\s*/))).toEqual(new Set(['ARM aarch64']));
  expect(kinds.split('\n').length).toBeGreaterThan(5);
});

test.each([
  ['--format snap', '--format takes deb or rpm'],
  ['--arch mips', '--arch takes amd64 or arm64'],
])('npm run package -- %s names the choices', (flags, cure) => {
  expect(sh('root', `npm run --silent --prefix ${PACKAGE_ROOT} package -- ${flags}`)).toMatchObject(
    {
      status: 1,
      err: expect.stringMatching(new RegExp(`^cannot build the package: .*${cure}\n$`)),
    },
  );
});
