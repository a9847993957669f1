/** Rule files on real mounts, the record of each call, and `check` against the real thing. */
import fc from 'fast-check';
import * as fs from 'node:fs';
import { restartForMode, stopResident } from '../support/resident';
import {
  background,
  become,
  change,
  client,
  conf,
  FULL,
  fusegate,
  LOG,
  mount,
  mounted,
  mountpoints,
  mounts,
  must,
  records,
  rules,
  sh,
  until,
  WORK,
} from '../support/system';

const FILE = '/etc/fuse.conf.d/50-test.conf';

beforeEach(() => must('root', 'mkdir -m 777 m n o'));

async function useSlowNames() {
  const edit = "sed -i.was -E 's/^(passwd|group):.*/\\1: files slow/' /etc/nsswitch.conf";
  change(edit, 'mv /etc/nsswitch.conf.was /etc/nsswitch.conf');
  await restartForMode(); // it remembers answers for a few seconds
}

describe('rule files', () => {
  test('a changed file holds from the very next call', () => {
    for (const word of ['deny ', 'allow', 'deny ', 'allow']) {
      rules(`[default]\nmount = ${word}`);
      expect(mount('alice', 'm').status).toBe(word === 'allow' ? 0 : 1);
      sh('alice', 'fusermount3 -u m');
    }
  });

  test('groups go by the real gids, and names may hold dots', () => {
    rules('[default]\nmount = deny\n[group media]\nmount = allow\n[group lab.staff]\nmount = deny');
    expect(['bob', 'carol.d', 'alice'].map((user) => mount(user, 'm').status)).toEqual([1, 1, 0]);
    expect(
      sh('root', `setpriv --reuid 2001 --regid 2001 --clear-groups ${client('n')}`).status,
    ).toBe(1);
    rules('[user carol.d]\nmount = allow', '60-later.conf');
    mounted('carol.d', 'n');
  });

  test('forced options cannot be undone', () => {
    rules('[default]\nforce_options = ro, noexec, nosymfollow, default_permissions');
    mounted('alice', '-o rw,exec,symfollow m');
    expect(`${mounts()[0].flags} ${mounts()[0].options}`).toMatch(
      /^ro,.*noexec.*nosymfollow ro,.*default_permissions$/,
    );
  });

  test("the administrator's links are followed in a tree, and the user's are not", () => {
    must(
      'root',
      'install -d -o alice media/alice media/alice/a media/alice2 media/alice2/a; ln -s media linked',
    );
    must('alice', `ln -sfn ${WORK} ~/mnt`);
    rules(`[default]\nmountpoints = ~/mnt, ${WORK}/linked/%u`);
    for (const path of ['~/mnt/m', 'media/alice2/a'])
      expect(mount('alice', path).err).toContain('outside the places');
    mounted('alice', 'linked/alice/a');
  });

  test('extra_fstypes cannot admit a pseudo-filesystem', () => {
    must('root', 'mkdir h; mount -t hugetlbfs -o mode=777 h h');
    rules('[default]\nextra_fstypes = 0x958458f6');
    expect(mount('alice', 'h').err).toContain('pseudo-filesystem');
  });

  test.each([
    [
      'an unknown key',
      `printf '[default]\\n\\nalow_other = allow' >${FILE}`,
      /50-test.conf:3: unknown key.*\n.*'allow_other'/,
    ],
    [
      'a bad value',
      `printf '[user bob]\\nmount = denny' >${FILE}`,
      /50-test.conf:2: bad value.*\n.*'deny'/,
    ],
    ['an unreadable file', `install -m 600 /dev/null ${FILE}`, /50-test.conf: it cannot be read/],
    ['a writable file', `install -m 664 /dev/null ${FILE}`, /written by others/],
    ["a user's file", `install -m 644 -o bob /dev/null ${FILE}`, /written by others/],
    ['a dangling link', `ln -s nowhere ${FILE}`, /cannot be read/],
    ['a FIFO', `mkfifo ${FILE}`, /not a regular file/],
    ['a huge file', `truncate -s 2G ${FILE}`, /1 MiB/],
  ])("%s refuses users' mounts, but no unmount and nothing of root's", (_, script, message) => {
    mounted('alice', 'n');
    must('root', script);
    expect(mount('alice', 'm')).toMatchObject({ status: 1, err: expect.stringMatching(message) });
    expect(fusegate('root', 'check --user alice m').json.rule.name).toBe('policy_files');
    expect(sh('alice', 'fusermount3 -u n')).toEqual({ status: 0, out: '', err: '' });
    mounted('root', 'm');
  });

  test('a restriction whose name is unknown warns, and binds whoever it may mean', () => {
    rules('[group gone]\nmount = deny\n[user ghost]\nallow_other = allow');
    expect(mount('alice', 'm')).toMatchObject({
      status: 0,
      err: expect.stringContaining('cannot look up [group gone]'),
    });
    expect(mount('nameless', 'n')).toMatchObject({
      status: 1,
      err: expect.stringContaining('restrictions hold'),
    });
    rules('[user ghost]\nallow_other = allow');
    expect(mount('nameless', '-o allow_other n').status).toBe(1);
  });

  test('a slow look-up does not lift the restriction on a group', async () => {
    await useSlowNames();
    rules('[group sluggish]\nmount = deny');
    expect(mount('alice', 'm').status).toBe(1);
    expect(mount('bob', 'm')).toMatchObject({ status: 0, err: '' });
  });

  test("names come from NSS, and one caller's hung look-up holds up no other", async () => {
    await useSlowNames();
    rules(`[default]\nmountpoints = ~, ${WORK}\n[group remote]\nallow_other = allow`);
    const hung = background('nameless', client('n'));
    mounted('alice', '-o allow_other m');
    expect(mountpoints()).toEqual(['m']);
    expect((await hung).status).toBe(0);
    expect(records().map(({ uid }) => uid)).toEqual([2001, 4242]);
  });
});

describe('the record', () => {
  test('each call is one line, with its rule and no password', () => {
    rules('[group media]\nallow_other = allow');
    mounted('alice', '-o allow_other,fsname=dav://u:s3cret@host/a m');
    mount('bob', '-o fsname=dav://u:s3,cret@host n');
    sh('bob', 'fusermount3 -uq m');
    must('alice', 'fusermount3 -u m');
    const stamp = { v: 1, pid: expect.any(Number), time: expect.stringMatching(/^\d{4}-.*Z$/) };
    expect(records()).toMatchObject([
      {
        ...stamp,
        action: 'mount',
        decision: 'allow',
        uid: 2001,
        mountpoint: `${WORK}/m`,
        outcome: 'mounted',
        options: 'allow_other,fsname=dav://u:***@host/a',
        rule: { name: 'allow_other', file: FILE, line: 2 },
      },
      {
        action: 'mount',
        decision: 'deny',
        uid: 2002,
        outcome: 'refused',
        rule: { name: 'options' },
      },
      { action: 'unmount', decision: 'deny', uid: 2002, rule: { name: 'owner' } },
      { action: 'unmount', decision: 'allow', outcome: 'unmounted' },
    ]);
    expect(fs.readFileSync(LOG, 'utf8')).not.toContain('cret');
    expect(sh('alice', `cat ${LOG}`).status).toBe(1);
  });

  async function syslog() {
    change(
      'mkdir /run/dev; mount --rbind --make-rprivate /dev /run/dev; mount -t tmpfs -o mode=755 dev /dev; cp -a /run/dev/{null,fuse} /dev',
      'umount -l /dev /run/dev; rmdir /run/dev',
    );
    const listener =
      'use Socket; socket(S,AF_UNIX,SOCK_DGRAM,0); umask 0; bind(S,pack_sockaddr_un("/dev/log")); $|=1; print "ready"; recv(S,$m,9999,0); print $m';
    const daemon = background('root', `exec perl -e '${listener}'`);
    await until(() => daemon.soFar.out);
    return { message: daemon.then(({ out }) => out) };
  }

  test.each([
    ['full', 'size=4k', 'head -c 4096 /dev/zero >/var/log/fusegate/filler'],
    ['read-only', 'ro', 'true'],
  ])(
    'on a %s disk calls go on and syslog hears of it, unless audit is required',
    async (_, options, fill) => {
      change(
        `mount -t tmpfs -o ${options},uid=$(id -u fusegate),mode=750 log /var/log/fusegate; ${fill}`,
        'umount -l /var/log/fusegate',
      );
      const { message } = await syslog();
      expect(mount('alice', 'm')).toMatchObject({ status: 0, err: '' });
      expect(await message).toMatch(/<84>fusegate.*cannot write.*"outcome":"mounted"/);
      rules('[default]\naudit = required');
      expect(mount('alice', 'n')).toMatchObject({
        status: 1,
        err: expect.stringContaining('audit record'),
      });
      expect(fusegate('alice', 'check n').json.rule.name).toBe('audit');
      must('alice', 'fusermount3 -u m');
      mounted('root', 'n');
    },
  );

  test('a hard limit on file size that cannot be lifted gets no unrecorded mount', async () => {
    await stopResident();
    const { message } = await syslog();
    const limited = `prlimit --fsize=0 setpriv --bounding-set -sys_resource --reuid 2001 --regid 2001 --init-groups`;
    expect(sh('root', `${limited} ${client('m')}`)).toMatchObject({
      status: 1,
      err: expect.stringContaining('ulimit'),
    });
    expect(await message).toContain('"decision":"deny"');
    expect(mountpoints()).toEqual([]);
  });

  test('a torn line costs no later record', () => {
    mounted('alice', 'm');
    fs.appendFileSync(LOG, '{"level":30,"ti');
    must('alice', 'fusermount3 -u m');
    const { out, err } = sh('root', 'fusegate log --json');
    expect([out.split('\n').length, err]).toEqual([
      3,
      expect.stringContaining('audit.log:2: skipped'),
    ]);
  });

  test('a line that is still being written is not taken for a torn one', () => {
    // The log grows a page at a time, so long lines are seen unfinished most of the time.
    must(
      'root',
      `(head -c 4M /dev/zero | tr '\\0' x; echo) >line; install -o fusegate /dev/null ${LOG}`,
    );
    const writer = `for i in $(seq 40); do dd if=line bs=5M status=none; done >>${LOG}`;
    const calls = `seq 60 | ${become('alice')} xargs -P 4 -I {} fusermount3 -uq m`;
    must('root', `${writer} & ${calls}; wait`);
    expect(must('root', `grep -c '^{' ${LOG}; wc -l <${LOG}`)).toBe('60\n100\n');
  });
});

test('check and the real call agree, for generated rules, users and mountpoints', () => {
  must(
    'root',
    'mkdir roots; mkdir -m 1777 sticky; install -d -o alice u/alice; install -d -g media -m 770 group; touch o/x; ln -s m link',
  );
  mounted('alice', 'n');
  const entry = fc.constantFrom(
    'mount = deny',
    'mount = allow',
    'allow_other = allow',
    'allow_other = deny',
    'nested = allow',
    'nonempty = deny',
    'mount_max_per_user = 1',
    'force_options = ro',
    `mountpoints = ${WORK}/u/%u, ${WORK}/m`,
    `mountpoints = ${WORK}`,
  );
  const section = fc.tuple(
    fc.constantFrom('default', 'group media', 'group 3002', 'user alice', 'user carol.d'),
    entry,
  );
  const call = fc.record({
    files: fc.array(section, { maxLength: 4 }),
    shared: fc.boolean(),
    user: fc.constantFrom('alice', 'alice', 'bob', 'carol.d', 'nameless', 'root'),
    path: fc.constantFrom(
      'm',
      'm',
      'o',
      'n/sub',
      'u/alice',
      'group',
      'roots',
      'sticky',
      'link',
      'missing',
    ),
    options: fc.constantFrom('rw', 'rw', 'allow_other', 'nonempty,suid', 'bogus'),
    name: fc.constantFrom('fusermount', 'fusermount3'),
  });
  const seen = new Set();
  const agrees = ({ files, shared, user, path, options, name }) => {
    conf(shared ? 'user_allow_other' : '');
    for (let i = 0; i < 4; i++)
      rules(files[i] ? `[${files[i][0]}]\n${files[i][1]}` : '', `${i}.conf`);
    const asked = `check --program ${name} -o ${options} ${path}`;
    const { status, json } =
      user === 'bob'
        ? fusegate(user, asked)
        : fusegate('root', `${asked} --user ${user === 'nameless' ? 4242 : user}`);
    expect(mountpoints()).toEqual(['n']);
    expect(mount(user, `-o ${options} ${path}`, { name }).status).toBe(status);
    const { decision, rule, effective_options = null } = records().at(-1);
    expect(json).toMatchObject({ decision, rule, effective_options });
    seen.add(rule.name);
    if (status === 0) must(user, `fusermount3 -u ${path}`);
  };
  fc.assert(fc.property(call, agrees), { seed: 4, numRuns: FULL ? 200 : 25, endOnFailure: true });
  expect(seen.size).toBeGreaterThan(4);
});
