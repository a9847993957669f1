/** Where the engine comes from, and real mounts on Node.js where none can be had. */
import * as fs from 'node:fs';
import { basename } from 'node:path';
import { systemQuickJs } from '../../packaging/build/quickjs';
import { toolchainFor } from '../../packaging/build/toolchain';
import { libraryDirectory } from '../../packaging/layout';
import { residentPid, startResident, stopResident } from '../support/resident';
import { BROKEN_OPENSSL, expectEverythingWorks } from '../support/settings';
import {
  change,
  directory,
  HELPER,
  LIB,
  mounted,
  mounts,
  must,
  records,
  sh,
  undo,
  WORK,
} from '../support/system';

const BUILT = '/run/node-route';

/** Runs `script` with `build`, as planned on a machine that has no apt and nothing in its cache. */
function withoutEngine(script, variables = '') {
  const program = `const load = require("${PACKAGE_ROOT}/packaging/load.js");
    load("packaging/build/plan.ts").planBuild().then((build) => ${script})`;
  const noApt = `mkdir -p no-apt; ln -sf /bin/false no-apt/apt-get; PATH=${WORK}/no-apt:$PATH`;
  return sh(
    'root',
    `${noApt} FUSEGATE_CACHE=${WORK}/cache ${variables} node -e '${program}'`,
    190000,
  );
}

describe('the choice of the engine', () => {
  const SHOW = 'console.log(build.engine)';

  test('falls on Node.js, loudly, where QuickJS cannot be had', () => {
    expect(withoutEngine(SHOW)).toMatchObject({
      out: 'node\n',
      err: expect.stringMatching(/WARNING: .*cannot be had: apt-get failed.*\n.*runs on Node\.js/),
    });
    expect(fs.readdirSync(`${WORK}/cache/quickjs`)).toEqual([]);
  });

  test('fails there in CI', () => {
    expect(withoutEngine(SHOW, 'CI=true')).toMatchObject({
      status: 1,
      err: expect.stringContaining('CI must build with it'),
    });
  });

  test("falls on the system's own, if that is recent", () => {
    const folders = '/usr/include/quickjs /usr/lib/quickjs /usr/share/doc/libquickjs';
    change(`mkdir ${folders}`, `rm -r ${folders}`);
    must(
      'root',
      'touch /usr/lib/quickjs/libquickjs.a; echo MIT >/usr/share/doc/libquickjs/copyright',
    );
    fs.writeFileSync('/usr/include/quickjs/quickjs.h', 'JSRuntime *JS_NewRuntime(void);\n');
    expect(systemQuickJs(toolchainFor(process.arch))).toBeUndefined();
    fs.appendFileSync(
      '/usr/include/quickjs/quickjs.h',
      'void JS_SetStripInfo(JSRuntime *, int);\n',
    );
    expect(withoutEngine(SHOW)).toMatchObject({ out: 'quickjs\n', err: '' });
  });
});

describe('on Node.js', () => {
  let home;

  beforeEach(() => {
    if (!home) {
      const build = `load("packaging/build/build.ts").buildAll(build, "${BUILT}")`;
      home = libraryDirectory(
        JSON.parse(withoutEngine(`${build}.then(() => console.log(JSON.stringify(build)))`).out),
      );
      fs.chmodSync(`${BUILT}/lib/payload/fusermount3`, 0o4755);
    }
    change(`cp -r ${BUILT}/lib ${home}`, `rm -r ${home}`);
    change(`ln -sfn ${basename(home)} ${LIB}`, `ln -sfn ${fs.readlinkSync(LIB)} ${LIB}`);
    for (const path of [HELPER, '/usr/sbin/mount.fuse3'])
      change(`mount --bind ${BUILT}/lib/payload/${basename(path)} ${path}`, `umount -l ${path}`);
    undo.push(stopResident);
    directory('alice', 'm');
    directory('bob', 'n');
  });

  test.each(BROKEN_OPENSSL)('everything works, even with %s', (_, script, back) => {
    change(script, back);
    expectEverythingWorks();
  });

  test('the resident takes calls, and bytes stay bytes', async () => {
    await startResident();
    expect(fs.readlinkSync(`/proc/${residentPid()}/exe`)).toMatch(/\/node$/);
    mounted('alice', "-o $'fsname=\\xfe' m");
    expect(mounts()).toMatchObject([{ source: '\udcfe' }]);
    expect(records().at(-1)).toMatchObject({ options: 'fsname=\udcfe', outcome: 'mounted' });
  });

  test('mount.fuse passes on what Node.js would change, and no code is cached', () => {
    const start = "trap '' PIPE; exec 7</dev/null; env -i HOME=/h NODE_OPTIONS=--bad PATH=/usr/bin";
    fs.writeFileSync(
      `${WORK}/show`,
      '#!/bin/sh\necho "$NODE_OPTIONS"; ls /proc/$$/fd/7; grep SigIgn /proc/$$/status\n',
      { mode: 0o755 },
    );
    expect(must('alice', `${start} /sbin/mount.fuse ${WORK}/show#x m`)).toMatch(
      /^--bad\n.*\/7\nSigIgn:\t0+1000\n$/,
    );
    expect(fs.readdirSync(home).filter((name) => name.endsWith('.cache'))).toEqual([]);
  });
});
