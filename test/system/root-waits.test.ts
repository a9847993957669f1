/** The commands that root runs end on time, whatever users have mounted or left in their way. */
import * as fs from 'node:fs';
import { signal } from '../support/pacing';
import {
  background,
  change,
  conf,
  directory,
  fusegate,
  LIB,
  LOG,
  mounted,
  mountpoints,
  must,
  REFERENCE,
  sh,
  until,
  WORK,
} from '../support/system';

const STORED = `${PACKAGE_ROOT}/test/formats/audit-1.log`;

describe('with a mount that reads requests and never answers', () => {
  beforeEach(async () => {
    conf('user_allow_other');
    directory('alice', 'home', 'home/mute', 'home/other');
    await signal(mounted('alice', '-o allow_other home/mute').daemon, 'SIGUSR1');
    must('alice', 'ln -s mute/sub home/into; ln -s . home/here');
  });

  test('audit finds the helper next to it', () => {
    must('root', `cp -p ${REFERENCE} home/other/copy`);
    const found = [{ id: 'helper-bypass', place: `${WORK}/home/other/copy` }];
    const words = 'audit --only helpers --search home/here home/into home/mute';
    expect(fusegate('root', words).json).toMatchObject(found);
    const path = `PATH=$PATH:${WORK}/home/into/bin:${WORK}/home`;
    expect(sh('root', `${path} fusegate audit --only helpers`).out).toContain(found[0].place);
  });

  test('abort does not walk into it, and finds it by another way', () => {
    expect(sh('root', 'fusegate abort home/into/x').status).toBe(1);
    expect(fusegate('root', 'abort home/here/mute').json.aborted).toBe(true);
  });
});

test("clean ends when a dead mount's parent becomes a link into a mount that never answers", async () => {
  conf('user_allow_other');
  directory('bob', 'mute');
  directory('alice', 'home', 'home/parent', 'home/parent/m');
  await signal(mounted('bob', '-o allow_other mute').daemon, 'SIGUSR1');
  mounted('alice', 'home/parent/m', { dead: true });
  // The swap comes just after the probe has found the mount dead.
  change(`mv ${LIB}/probe ${LIB}/real`, `mv ${LIB}/real ${LIB}/probe`);
  const swap = `cd ${WORK}/home; [ -d moved ] || { mv parent moved; ln -s ../mute parent; }`;
  const probe = `#!/bin/sh\nanswer=$(${LIB}/real "$@")\n${swap}\necho "$answer"\n`;
  fs.writeFileSync(`${LIB}/probe`, probe, { mode: 0o755 });
  expect(fusegate('root', 'clean --user alice').json).toEqual([
    {
      mountpoint: `${WORK}/home/parent/m`,
      uid: 2001,
      result: expect.stringMatching(/failed|replaced/),
    },
  ]);
  expect(fusegate('root', 'clean --user alice').json).toMatchObject([{ result: 'removed' }]);
  expect(mountpoints()).toEqual(['mute']);
});

describe.each([
  ['FIFO', 'mkfifo'],
  ['link', `ln -s ${STORED}`],
])('a %s', (_, make) => {
  test('in place of a rotated file is skipped', () => {
    fs.copyFileSync(STORED, LOG);
    change(`${make} ${LOG}.1`, `rm ${LOG}.1`);
    const { status, out, err } = sh('root', 'fusegate log --json');
    expect([status, out]).toEqual([0, fs.readFileSync(STORED, 'utf8')]);
    expect(err).toContain(`skipped ${LOG}.1`);
  });

  test('in place of the log is not read', async () => {
    change(`${make} ${LOG}`, `rm -f ${LOG}`);
    for (const words of ['log', `log --file ${LOG}`, 'audit --replay']) {
      expect(sh('root', `fusegate ${words} --json`)).toMatchObject({
        status: 2,
        out: '',
        err: expect.stringContaining('not a regular file'),
      });
    }
    const follower = background('root', 'exec fusegate log --follow --json');
    await until(() => follower.soFar.err.includes('not a regular file'));
    must('root', `head -1 ${STORED} >${LOG}.new; mv ${LOG}.new ${LOG}`);
    await until(() => follower.soFar.out);
    follower.child.kill();
    expect((await follower).out.trim().split('\n')).toHaveLength(1);
  });
});

test("--file takes root's own pipe or link, and not a user's", () => {
  directory('alice', 'hers');
  must('alice', `mkfifo hers/fifo; ln -s ${STORED} hers/link`);
  must('root', `ln -s ${STORED} own`);
  const stored = fs.readFileSync(STORED, 'utf8');
  for (const file of ['own', `<(cat ${STORED})`, `/dev/stdin <${STORED}`])
    expect(must('root', `fusegate log --json --file ${file}`)).toBe(stored);
  for (const file of ['hers/fifo', 'hers/link'])
    expect(sh('root', `fusegate log --file ${file}`).status).toBe(2);
});
