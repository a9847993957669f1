/** `fusegate check`, `policy`, `audit` and `log`, and the examples in the docs. */
import * as fs from 'node:fs';
import {
  background,
  change,
  client,
  conf,
  directory,
  fstab,
  fusegate,
  LOG,
  mount,
  mounted,
  must,
  rules,
  sh,
  until,
  WORK,
} from '../support/system';

const ids = (user, words) =>
  fusegate(user, `audit ${words}`).json.map(({ id, place }) => `${id} ${place}`);

beforeEach(() => directory('alice', 'm', 'n'));

describe('conventions', () => {
  test.each([
    '',
    'chek m',
    'check',
    'check m --bogus',
    'check --user bob m',
    'check --user ghost m',
    'policy --rules /missing',
    'log',
    'log --file m/none',
    'log --since soon',
    'audit --since 1h',
    'audit --only all',
    'audit --only policy,all',
    'audit -with m',
    'check m -Verbose',
    'serve',
    'clean --user bob',
  ])("'fusegate %s' exits 2 with one line", (words) => {
    expect(sh('alice', `fusegate ${words}`)).toEqual({
      status: 2,
      out: '',
      err: expect.stringMatching(/^fusegate: .*\n$/),
    });
  });

  test('colour needs a terminal and no NO_COLOR', () => {
    const coloured = (script) => must('alice', script).includes('\x1b[32m');
    const onTerminal = "script -qc 'fusegate check m' /dev/null";
    expect(
      ['fusegate check m', onTerminal, `NO_COLOR=1 ${onTerminal}`].map((script) =>
        coloured(`TERM=xterm ${script}`),
      ),
    ).toEqual([false, true, false]);
  });

  test('paths arrive as bytes, and leave escaped', () => {
    must('alice', "cd m; mkdir $'\\xff\\e' 007 ./-x; fusegate check 007; fusegate check -- -x");
    expect(must('alice', "fusegate check $'m/\\xff\\e'")).toContain(`${WORK}/m/\\xff\\x1b`);
  });
});

test.each([
  ['-o allow_other -o ro', 1],
  ['-oallow_other', 1],
  ['-voallow_other', 1],
  ['-oro -onoexec', 0],
  ['--raw -o allow_other -o ro', 0],
])('check %s gives %i, as the real call does', (flags, status) => {
  const answer = fusegate('alice', `check ${flags} m`);
  expect([answer.status, answer.json.decision]).toEqual([status, status ? 'deny' : 'allow']);
});

test('check --unmount', () => {
  mounted('alice', 'm');
  const ask = (user, path) => fusegate('root', `check --unmount --user ${user} ${path}`);
  expect(
    [ask('alice', 'm'), ask('bob', 'm'), ask('alice', 'n')].map(
      ({ status, json }) => `${status} ${json.rule.name}`,
    ),
  ).toEqual(['0 owner', '1 owner', '1 mounted']);
});

test('policy shows each value with its source', () => {
  conf('\nmount_max = 9');
  rules('[default]\nmountpoints = ~/mnt\n[group media]\nextra_fstypes = 9p');
  expect(fusegate('bob', 'policy --user alice').json.settings).toMatchObject({
    mount_max: { value: 9, sources: [{ file: '/etc/fuse.conf', line: 2 }] },
    mountpoints: { value: [['/var/home/alice/mnt']] },
    extra_fstypes: { value: ['9p'], sources: [{ line: 4 }] },
    nested: { value: 'deny', sources: [] },
  });
});

describe('audit', () => {
  test('a new installation is clean', () => {
    change(
      'chmod u-s /usr/local/lib/reference/fusermount3',
      'chmod u+s /usr/local/lib/reference/fusermount3',
    );
    expect(fusegate('root', 'audit --only policy fstab helpers')).toMatchObject({
      status: 0,
      json: [],
    });
  });

  test('drafts are audited without root', () => {
    must(
      'alice',
      `printf 'USER_allow_other\\nmount_max=-1\\nx\\n' >m/conf; mkdir m/d; touch m/d/rules.ini
      printf '[default]\\nnested=allow\\n[user ghost]\\nmount=deny\\n[user root]\\n[group media]\\nallow_other=allow\\n' >m/d/a.conf
      printf '[default]\\nnested=deny\\nmont=deny\\n' >m/d/b.conf`,
    );
    expect(ids('alice', '--conf m/conf --rules m/d').sort()).toEqual([
      'allow-other-everyone m/conf:1',
      'allow-other-unchecked m/d/a.conf:7',
      'conf-unknown-line m/conf:3',
      'libfuse-differs m/conf:1',
      'name-unknown m/d/a.conf:3',
      'no-mount-limit m/conf:2',
      'policy-broken m/d/b.conf:3',
      'rule-dead m/d/a.conf:5',
      'rule-file-ignored m/d/rules.ini',
      'rule-overridden m/d/a.conf:2',
    ]);
  });

  test.each(['root', 'bob'])('fstab, as %s', (user) => {
    change('ln -s /bin/true /sbin/mount.fuse.other', 'rm /sbin/mount.fuse.other');
    const lines = [
      [
        '',
        `u@h:/ ${WORK}/m fuse.bindfs user,noauto,reconnect,IdentityFile=/k,uid=alice,x-systemd.automount 0 0`,
      ],
      ['', '/dev/sda1 / ext4 defualts 0 1'],
      ['fstab-program-missing', 'a /x fuse.absent defaults'],
      ['fstab-other-helper', 'a /x fuse.other defaults'],
      ['fstab-option-misspelt', 'sshfs#h: /x fuse allow_ohter'],
      ['fstab-option-malformed', 'h: /x fuse.bindfs umask=9'],
      ['fstab-option-conflict', 'h: /x fuse.bindfs ro,rw'],
      ['fstab-unescaped-comma', 'h: /x fuse.bindfs fsname=a,b'],
      ['fstab-line-malformed', 'h: /x y fuse.bindfs defaults'],
      ['fstab-option-malformed', 'h: /x fuse.bindfs setuid=ghost'],
      ['fstab-refused', `h: ${WORK}/m fuse.bindfs setuid=alice,allow_other`],
      ['', `h: ${WORK}/m fuse.bindfs setuid=alice,allow_other,drop_privileges`],
      ['', 'h: /x fuse.bindfs allow_root,drop_privileges'],
      ['fstab-option-conflict', 'h: /x fuse.bindfs setuid=alice,allow_root,drop_privileges'],
      ['fstab-option-conflict', 'h: /x fuse.bindfs context=u:r:t:s0,drop_privileges'],
      ['fstab-refused', `h: ${WORK}/m fuse.bindfs user,allow_other`],
    ];
    fstab(...lines.map(([, line]) => line));
    expect(ids(user, '--only fstab')).toEqual(
      lines.flatMap(([id], i) => (id ? [`${id} /etc/fstab:${i + 1}`] : [])),
    );
  });

  test('each of several drafts is judged', () => {
    must('root', `echo junk >a.conf; printf '[user Alice]\nmount = no\n' >b.conf`);
    expect(
      fusegate('root', 'audit --only policy,fstab --with a.conf --with b.conf').json,
    ).toMatchObject([
      { id: 'policy-broken', place: 'a.conf:1' },
      { id: 'name-unknown', message: expect.stringContaining("'alice' gets its restrictions") },
    ]);
  });

  test("what root has mounted for a user, by drop_privileges, is not held to that user's rules", () => {
    must('root', 'mkdir empty; mksquashfs empty image');
    fstab(`${WORK}/image ${WORK}/m/ fuse.squashfuse drop_privileges,setuid=bob,allow_other 0 0`);
    must('root', 'mount m');
    expect(ids('root', '--only mounts')).toEqual([]);
    fstab();
    expect(ids('root', '--only mounts')).toEqual([`mount-refused-now ${WORK}/m`]);
  });

  test('live mounts, in other namespaces too', async () => {
    mounted('alice', 'm');
    const other = background(
      'root',
      `unshare -m setpriv --reuid 2001 --regid 2001 --init-groups ${client('n')}`,
    );
    await other;
    expect(ids('root', '--only mounts')).toEqual([]);
    rules(`[default]\nmountpoints = ${WORK}/m\nforce_options = ro`);
    expect(ids('root', '--only mounts')).toEqual([
      `mount-lacks-option ${WORK}/m`,
      expect.stringMatching(/^mount-refused-now .*\/n \(in mnt:/),
      expect.stringMatching(/^mount-lacks-option .*\/n /),
    ]);
  });

  test("a mount in a user's own namespace is not laid to the user whose uid it borrows", async () => {
    const borrowed = `unshare -Um --map-user=2002 --map-group=2002 --keep-caps`;
    const options = 'fd=3,rootmode=40000,user_id=2002,group_id=2002';
    const script = `exec 3<>/dev/fuse; mount -i -t fuse -o ${options} x m && echo up && exec sleep 60`;
    const inside = background('alice', `exec ${borrowed} sh -c '${script}'`);
    await until(() => inside.soFar.out);
    rules('[user bob]\nmount = deny');
    expect(ids('root', '--only mounts')).toEqual([]);
  });

  test('a setuid copy is found under any name', () => {
    must(
      'root',
      'cp -p /usr/local/lib/reference/fusermount3 m/innocent; cp -p /bin/fusermount3 /bin/mount m',
    );
    expect(ids('root', '--only helpers --search m')).toEqual([`helper-bypass ${WORK}/m/innocent`]);
  });

  test('--replay lists what other rules would change', () => {
    mounted('alice', 'm');
    mount('alice', '-o allow_other n');
    mounted('alice', 'n');
    expect(fusegate('root', 'audit --replay')).toMatchObject({ status: 0, json: [] });
    must(
      'root',
      "printf '[group media]\\nallow_other=allow\\n' >a.conf; printf '[default]\\nmount_max_per_user=1' >b.conf",
    );
    expect(fusegate('root', 'audit --replay --rules a.conf')).toMatchObject({
      status: 1,
      json: [{ was: 'deny', now: 'allow' }],
    });
    expect(fusegate('root', 'audit --replay --rules b.conf').json).toMatchObject([
      { was: 'allow', now: 'deny', rule: { name: 'mount_max_per_user' } },
    ]);
  });
});

describe('log', () => {
  const shown = (words) =>
    must('root', `fusegate log --json ${words}`)
      .split('\n')
      .filter(Boolean)
      .map((line) => JSON.parse(line));
  const rotate = () => must('root', 'logrotate -f -s state /etc/logrotate.d/fusegate');

  test('filters, across the files that logrotate leaves', () => {
    for (const user of ['alice', 'bob', 'carol.d']) {
      mount(user, 'm');
      if (user !== 'carol.d') rotate();
    }
    expect(fs.readdirSync('/var/log/fusegate')).toEqual([
      '.budget',
      'audit.log',
      'audit.log.1',
      'audit.log.2.gz',
    ]);
    const uids = (words) => shown(words).map(({ uid }) => uid);
    expect(['', '--user bob', '--decision deny', '--since 1h', '--until 1h'].map(uids)).toEqual([
      [2001, 2002, 2003],
      [2002],
      [2002, 2003],
      [2001, 2002, 2003],
      [],
    ]);
    must('root', `rm ${LOG}.*`);
  });

  test('follows through a rotation', async () => {
    mounted('alice', 'm');
    const follower = background('root', 'exec fusegate log -f');
    await until(() => follower.soFar.out.includes('mounted'));
    rotate();
    must('alice', 'fusermount3 -u m');
    await until(() => follower.soFar.out.includes('unmounted'));
    follower.child.kill();
    expect((await follower).out.trim().split('\n')).toHaveLength(3);
    must('root', `rm ${LOG}.*`);
  });

  test('a file that is no log fails a replay', () => {
    expect(sh('root', 'fusegate audit --replay --log /etc/passwd').status).toBe(2);
  });

  test('format 1 stays readable and replayable', () => {
    const stored = `${PACKAGE_ROOT}/test/formats`;
    expect(shown(`--file ${stored}/audit-1.log`)).toHaveLength(3);
    const { json } = fusegate(
      'root',
      `audit --replay --log ${stored}/audit-1.log --rules ${stored}/rules-1.conf`,
    );
    expect(json).toMatchObject([
      { uid: 2001, was: 'allow', now: 'deny', rule: { name: 'mountpoints' } },
    ]);
  });
});

describe('the docs', () => {
  const guide = fs.readFileSync(`${PACKAGE_ROOT}/docs/policy-guide.md`, 'utf8');
  const cases = guide.split(/^## /m).filter((part) => part.includes('```ini'));

  test('the guide has three cases', () => expect(cases).toHaveLength(3));

  test.each(cases.map((part) => [part.split('\n')[0], part]))('%s', (_, part) => {
    change(
      'mkdir -p /run/user; mount -t tmpfs -o mode=755 t /srv; mount -t tmpfs -o mode=755 t /media',
      'umount -l /srv /media',
    );
    rules(/```ini\n(.*?)```/s.exec(part)[1]);
    const commands = [...part.matchAll(/```sh\n(.*?)```/gs)].flatMap(([, block]) =>
      block.trim().split('\n'),
    );
    expect(commands.length).toBeGreaterThan(2);
    for (const command of commands) {
      const [, rule] = /# deny: (\w+)/.exec(command) ?? [];
      const { status, out } = sh('root', command.replace('sudo ', ''));
      expect([command, status]).toEqual([command, rule ? 1 : 0]);
      if (rule) expect(out).toMatch(new RegExp(`^${rule} +deny`, 'm'));
    }
    expect(ids('root', '--only policy')).toEqual([]);
  });

  test('the example in fusegate-rules(5) is sound', () => {
    const page = must('root', 'zcat /usr/share/man/man5/fusegate-rules.5.gz');
    rules(
      /\.SH EXAMPLE\n\.EX\n(.*?)\.EE/s
        .exec(page)[1]
        .replaceAll('\\(ti', '~')
        .replaceAll('\\-', '-'),
    );
    expect(fusegate('alice', 'policy').json.settings.allow_other.value).toBe('allow');
    expect(ids('root', '--only policy')).toEqual([]);
  });
});
