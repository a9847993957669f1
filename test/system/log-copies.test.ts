/** `audit_copy` sends each record to syslog or to a real journald as well. */
import { hostname } from 'node:os';
import * as fs from 'node:fs';
import { signal } from '../support/pacing';
import { daemon, startSyslog } from '../support/syslog';
import {
  change,
  directory,
  LOG,
  mount,
  mounted,
  must,
  records,
  rules,
  sh,
  until,
  WORK,
} from '../support/system';

beforeEach(() => directory('alice', 'm'));

describe('syslog', () => {
  let listener;
  const heard = () => listener.heard();

  beforeEach(async () => {
    listener = await startSyslog();
  });

  test("gets nothing unasked, and then the log's own lines, root's too", async () => {
    mounted('alice', 'm');
    rules('[default]\naudit_copy = syslog');
    mount('alice', 'm');
    must('root', 'fusermount3 -u m');
    await until(() => heard().length >= 2);
    const [, refusal, unmount] = fs.readFileSync(LOG, 'utf8').split('\n');
    expect(heard().map((line) => line.replace(/\[\d+]/, ''))).toEqual([
      `<84>fusegate: ${refusal}`,
      `<86>fusegate: ${unmount}`,
    ]);
  });

  test('holds up no call when it has stopped reading', async () => {
    rules('[default]\naudit_copy = syslog');
    await signal(listener.pid, 'SIGSTOP');
    const fill = `socket S, AF_UNIX, SOCK_DGRAM, 0 while send S, "x", MSG_DONTWAIT, pack_sockaddr_un "/dev/log"`;
    must('root', `perl -MSocket -e 'socket S, AF_UNIX, SOCK_DGRAM, 0; ${fill}; exit !$!{EAGAIN}'`);
    expect(mount('alice', 'm')).toMatchObject({ status: 0, err: '' });
    expect(records()).toHaveLength(1);
  });
});

test('journald gets fields to filter on, and a path cannot add one', async () => {
  change(
    `mkdir -p /run/systemd/journald.conf.d /run/systemd/journal
     printf '[Journal]\\nStorage=volatile\\nReadKMsg=no\\nAudit=\\nForwardToWall=no\\n' >/run/systemd/journald.conf.d/test.conf
     systemd-machine-id-setup`,
    'rm -r /run/systemd/journal{,d.conf.d} /run/log/journal',
  );
  daemon('unshare --net /lib/systemd/systemd-journald');
  const found = (match) =>
    sh('root', `journalctl -D /run/log/journal -o json --all ${match}`)
      .out.split('\n')
      .filter(Boolean)
      .map((line) => JSON.parse(line));
  await until(() => found('').length);
  rules('[default]\naudit_copy = journald\nallow_other = deny');
  mount('alice', '-o allow_other m');
  mounted('alice', 'm');
  sh('alice', "fusermount3 -uq $'/x\\nFUSEGATE_UID=0'");
  await until(() => found('-t fusegate').length === 3);
  expect(found('FUSEGATE_UID=2001 FUSEGATE_DECISION=deny FUSEGATE_ACTION=mount')).toMatchObject([
    {
      MESSAGE: expect.stringContaining(`uid 2001: mount ${WORK}/m: refused`),
      PRIORITY: '4',
      FUSEGATE_HOST: hostname(),
      FUSEGATE_MOUNTPOINT: `${WORK}/m`,
      FUSEGATE_RULE: 'allow_other',
      FUSEGATE_RULE_LINE: '3',
    },
  ]);
  expect(found('FUSEGATE_UID=0')).toEqual([]);
  expect(records().map(({ host }) => host)).toEqual(Array(3).fill(hostname()));
});
