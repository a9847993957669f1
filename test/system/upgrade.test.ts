/** From the last release to this one, on a system that is in use. */
import { spawn } from 'node:child_process';
import * as fs from 'node:fs';
import {
  APT,
  BUILT,
  DEB,
  DPKG,
  mountsThrough,
  OURS,
  THEIRS,
  useStockSystem,
  whoCanMount,
  withEnvironment,
} from '../support/installing';
import { stopResident } from '../support/resident';
import {
  directory,
  fusegate,
  LIB,
  LOG,
  mount,
  mounted,
  mountpoints,
  must,
  records,
  rules,
  undo,
  until,
} from '../support/system';

const RULES = '[user bob]\nmount = deny\n';
let old;

const shownLog = () =>
  must('root', 'fusegate log --json')
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));

beforeEach(() => {
  old ??= withEnvironment(`bash ${PACKAGE_ROOT}/test/support/last-release.sh`).trim();
  useStockSystem();
  undo.push(stopResident);
});

const ROUTES = [
  ['the .deb', () => `${DPKG} ${old}/fusegate.deb`, `${APT} ${DEB}`],
  ['fusegate install', () => `node ${old}/lib/fusegate.js install`, `${BUILT} install`],
];

describe.each(ROUTES)('by %s', (_, installOld, upgrade) => {
  test('rules, the log, live mounts and their watchers go on, and the resident gives way', async () => {
    must('root', installOld());
    rules(RULES);
    const oldFolder = fs.realpathSync(LIB);
    const resident = spawn(`${LIB}/serve`, ['0'], { stdio: 'ignore' });
    await until(() => fs.readFileSync(`/proc/${resident.pid}/maps`, 'utf8').includes('binding'));
    directory('alice', 'plain', 'watched', 'files');
    directory('bob', 'his');
    must('alice', 'echo hi >files/f; bindfs --no-allow-other files plain');
    const { daemon } = mounted('alice', '-o auto_unmount watched', { daemonKeepsSocket: true });
    expect(mount('bob', 'his').status).toBe(1);
    const log = fs.readFileSync(LOG, 'utf8');
    const rows = shownLog();

    must('root', upgrade);
    expect(must('alice', 'fusermount3 -V')).toContain(`fusegate ${FUSEGATE_BUILD.version}`);
    expect(fs.existsSync(oldFolder)).toBe(false);
    expect(shownLog()).toMatchObject(rows);
    expect(mount('bob', 'his').err).toContain('50-test.conf');
    must('alice', 'grep -q hi plain/f && fusermount -u plain');
    process.kill(daemon, 'SIGKILL');
    await until(() => !mountpoints().length);
    await until(() => resident.exitCode !== null);
    mountsThrough(OURS);
    expect(fs.readFileSync(LOG, 'utf8').startsWith(log)).toBe(true);
    expect(records().at(-1)).toMatchObject({ outcome: 'unmounted' });
    expect(fusegate('alice', 'doctor').status).toBe(0);
  });

  test("a restriction on either of that release's two files then holds for both names", () => {
    must('root', `${installOld()} && chgrp media /bin/fusermount && chmod 4750 /bin/fusermount`);
    must('root', upgrade);
    expect(whoCanMount()).toEqual(['alice fusermount3', 'alice fusermount']);
  });
});

test.each([
  ['after an upgrade', `${BUILT} install && fusegate uninstall`],
  ['with no upgrade', `${BUILT} uninstall`],
])("that release's journal still leads back to libfuse, %s", (_, wayBack) => {
  const state = () =>
    must(
      'root',
      "stat -c '%N %a %s' /usr/bin/fuse* /usr/sbin/mount.fuse*; ls /etc/logrotate.d; dpkg-divert --list | sort",
    );
  const before = state();
  must('root', `node ${old}/lib/fusegate.js install && ${wayBack}`);
  expect(state()).toBe(before);
  mountsThrough(THEIRS);
});
