/** Whom and what the rules reach on a real host, and what the commands say about that. */
import * as fs from 'node:fs';
import {
  change,
  client,
  conf,
  directory,
  fstab,
  fusegate,
  HELPER,
  mount,
  mounted,
  must,
  rules,
  sh,
  WORK,
} from '../support/system';

const USERS = ['alice', 'bob', 'carol.d', 'nameless'];

const findings = (words) => fusegate('root', `audit ${words}`).json;
const ids = (words) => findings(words).map(({ id }) => id);
const troubles = (user) => fusegate(user, 'doctor').json.filter(({ status }) => status !== 'ok');

function mayMount(user, path = 'm') {
  const { status } = mount(user, path);
  if (status === 0) must(user, `fusermount3 -u ${path}`);
  return status === 0;
}

function addGroup(name, gid, members) {
  change(`echo '${name}:x:${gid}:${members}' >>/etc/group`, `sed -i '/:x:${gid}:/d' /etc/group`);
}

beforeEach(() => must('root', 'mkdir -m 777 m'));

describe('names', () => {
  test.each([
    ['group %media', ['alice', 'carol.d']],
    ['user @lab.staff, bob', ['bob', 'carol.d']],
    ['user alice bob', ['alice', 'bob']],
    ['user 2002-4999', ['bob', 'carol.d', 'nameless']],
    ['group 3002:3010', ['carol.d']],
    ['group domain\\ users', ['bob']],
  ])('[%s] means %j, for a denial and for a grant', (heading, meant) => {
    addGroup('domain users', 3100, 'bob');
    rules(`[${heading}]\nmount = no`);
    expect(USERS.filter((user) => !mayMount(user))).toEqual(meant);
    rules(`[default]\nmount = no\n[${heading}]\nmount: yes`);
    expect(USERS.filter((user) => mayMount(user))).toEqual(meant);
  });

  test.each(['%media', '3001-3002', 'media lab.staff'])(
    'a group called %s keeps its name',
    (name) => {
      addGroup(name, 3100, 'bob');
      rules(`[group ${name}]\nmount = deny`);
      expect(USERS.filter((user) => !mayMount(user))).toEqual(['bob']);
    },
  );

  test('an unknown word in a list with blanks grants nothing, and is named', () => {
    rules('[user alice ghost]\nallow_other = yes\nforce_options = default_permissions');
    expect(mount('alice', '-o allow_other m').status).toBe(1);
    rules('[user bob ghost]\nmount = no\n[group ghost media]\nmount = no');
    expect([mayMount('alice'), mayMount('bob')]).toEqual([true, false]);
    expect(findings('--only policy').map(({ message, cure }) => message + cure)).toEqual([
      expect.stringContaining("'ghost' in [user bob ghost]"),
      expect.stringContaining("no group 'ghost'"),
    ]);
  });

  test('leaving the primary group sheds its grants and not its restrictions', () => {
    const left = 'setpriv --reuid 2001 --regid 3001 --groups 3001';
    const statuses = () =>
      [client('m'), 'fusegate check m'].map((command) => sh('root', `${left} ${command}`).status);
    rules('[default]\nmount = deny\n[group alice]\nmount = allow');
    expect(statuses()).toEqual([1, 1]);
    rules('[group alice]\nmount = deny');
    expect(statuses()).toEqual([1, 1]);
    expect(fusegate('root', 'audit --replay').json).toEqual([]);
    rules('[user alice]\nmount = allow', '60-later.conf');
    expect(fusegate('root', 'audit --replay').json).toHaveLength(2);
    expect(sh('root', `${left} ${client('m')}`).status).toBe(0);
  });

  test("if the primary group cannot be looked up, every group's restrictions hold", () => {
    change(
      "sed -i.was 's/^passwd:.*/passwd: files slow/' /etc/nsswitch.conf",
      'mv /etc/nsswitch.conf.was /etc/nsswitch.conf',
    );
    rules('[group 3001]\nmount = deny');
    expect(mount('nameless', 'm')).toMatchObject({
      status: 1,
      err: expect.stringContaining('cannot look up your primary group'),
    });
  });
});

test('$USER is the name, unless root has made a directory that is called so', () => {
  directory('alice', 'u/alice');
  rules(`[default]\nmountpoints = $HOME/mnt, ${WORK}/u/$USER`);
  expect(fusegate('alice', 'policy').json.settings.mountpoints.value).toEqual([
    ['/var/home/alice/mnt', `${WORK}/u/alice`],
  ]);
  expect(mayMount('alice', 'u/alice')).toBe(true);
  directory('alice', "'u/$USER'");
  expect(["'u/$USER'", 'u/alice'].map((path) => mayMount('alice', path))).toEqual([true, false]);
  must('root', 'chmod 1777 u');
  expect(mayMount('alice', 'u/alice')).toBe(true);
});

describe('audit and doctor', () => {
  test.each([
    ['name-unknown', 'failed', '[user media]\nmount = no', 'is a group'],
    ['name-unknown', 'failed', '[user *]\nnonempty = no', '[default]'],
    ['tree-missing', 'warning', '[default]\nmountpoints = /tmp, /meida/%u', '/meida '],
    ['tree-syntax', 'failed', '[default]\nmountpoints = /tmp, /srv/{user}', '%u'],
    [
      'trees-disjoint',
      'failed',
      '[group media]\nmountpoints = /tmp\n[group lab.staff]\nmountpoints = ~',
      'carol.d can mount nowhere',
    ],
  ])('both report %s', (id, status, text, words) => {
    rules(text);
    const [finding, ...others] = findings('--only policy');
    expect([finding.id, others]).toEqual([id, []]);
    expect(`${finding.message} ${finding.cure}`).toContain(words);
    expect(troubles('bob')).toMatchObject([{ id: 'policy', status, cure: finding.cure }]);
  });

  test('--with judges a draft in the place of its namesake, and --fail-on sets the status', () => {
    const status = (words) => sh('root', `fusegate audit --with ${words}`).status;
    rules('[default]\nmont = no', 'a.conf');
    fstab('a /x fuse.absent defaults');
    must('root', "printf '[default]\\nmountpoints = /gone' | tee a.conf >source");
    expect(ids('--with a.conf')).toEqual(['tree-missing']);
    expect(ids('--with source')).toEqual(['policy-broken', 'tree-missing']);
    expect(['a.conf', 'source --as a --fail-on error'].map(status)).toEqual([1, 0]);
    must('root', 'chmod 600 a.conf; chmod 664 source');
    expect(ids('--with a.conf')).toContain('draft-unreadable');
    expect(status('source --as a --fail-on error')).toBe(1);
  });

  test('an ordinary sshfs line is no finding, and a misspelt type is one', () => {
    fstab('u@h: /x fuse.sshfs reconnect,_netdev 0 0', '/a /x fuse-bindfs ro', 'c /x fusectl ro');
    expect(findings('--only fstab')).toMatchObject([
      { id: 'fstab-type-misspelt', place: '/etc/fstab:2', cure: "did you mean 'fuse.bindfs'?" },
    ]);
  });

  test('a helper for one group only is sound, unless its other name is open', () => {
    change(
      `mv /bin/fusermount /bin/fusermount.was; ln -s fusermount3 /bin/fusermount; chgrp media ${HELPER}; chmod 4750 ${HELPER}`,
      `mv -f /bin/fusermount.was /bin/fusermount.now; rm /bin/fusermount; mv /bin/fusermount.now /bin/fusermount; chgrp root ${HELPER}; chmod 4755 ${HELPER}`,
    );
    expect([troubles('alice'), ids('--only helpers --search m')]).toEqual([[], []]);
    expect(troubles('bob')).toMatchObject([
      { id: 'setuid', message: expect.stringContaining('the group media') },
      { id: 'trial-mount' },
    ]);
    must('root', `rm /bin/fusermount; install -m 4755 ${HELPER} /bin/fusermount`);
    expect(ids('--only helpers --search m')).toEqual(['helper-modes-differ']);
  });

  test('a file capability can take the place of setuid', () => {
    change(
      `chmod u-s ${HELPER}; setcap cap_sys_admin=ep ${HELPER}`,
      `setcap -r ${HELPER}; chmod u+s ${HELPER}`,
    );
    expect(troubles('alice').map(({ id }) => id)).not.toContain('setuid');
  });

  test("none of them waits for a user's mount that never answers", () => {
    const { daemon } = mounted('root', '--mount-owner=2001:2001 -o allow_other m');
    process.kill(daemon, 'SIGSTOP');
    must('root', 'ln -s m/deep link');
    rules(`[user bob]\nmountpoints = ${WORK}/m/tree/%u, ${WORK}/link/$USER, /tmp`);
    fstab(`${WORK}/link/program#a /x fuse defaults`);
    const run = (words) => sh('root', `PATH=$PATH:${WORK}/m/bin fusegate ${words}`, 30000);
    expect(run('audit --only policy fstab')).toMatchObject({ status: 0 });
    expect(run('doctor').status).toBe(0);
    expect(run('policy --user bob').status).toBe(0);
    for (const words of ['audit --with link/a', 'check --rules m/a m', 'edit a --from m/a'])
      expect(run(words).err).toContain("in a user's FUSE mount");
  });
});

test('check leads with the verdict, and takes the options of the program', () => {
  rules('[group media]\nallow_other = allow');
  const asked = 'fusegate check -o allow_root,reconnect m';
  expect(must('alice', asked)).toMatch(/^allow: .*allow_other\)\n.*allow_root.*\n.*reconnect.*\n$/);
  expect(must('alice', `${asked} -v`)).toMatch(/^nested +ok/m);
  expect(sh('alice', `${asked} --raw`).status).toBe(1);
  const { out } = sh('bob', asked);
  expect([out.split(' ')[0], out.match(/^\w+ +(ok|deny) /gm)]).toEqual([
    'deny:',
    ['allow_other  deny '],
  ]);
});

test("policy shows a group's settings, and every rule", () => {
  conf('mount_max = 9');
  rules('[default]\nmountpoints = ~\n[user %media]\nnested = yes\n[user alice]\nmount = no');
  expect(fusegate('bob', 'policy --group media').json).toMatchObject({
    gid: 3001,
    settings: {
      nested: { value: 'allow' },
      mount: { value: 'allow' },
      mountpoints: { value: [['~']] },
    },
  });
  expect(
    fusegate('bob', 'policy --all').json.rules.map(({ section, key, line }) => [
      section,
      key,
      line,
    ]),
  ).toEqual([
    [null, 'mount_max', 1],
    ['[default]', 'mountpoints', 2],
    ['[user %media]', 'nested', 4],
    ['[user alice]', 'mount', 6],
  ]);
});

test('the commands read a fuse.conf that is for one group as the user in question', () => {
  conf('user_allow_other\n');
  change(
    'chgrp media /etc/fuse.conf; chmod 640 /etc/fuse.conf',
    'chgrp root /etc/fuse.conf; chmod 644 /etc/fuse.conf',
  );
  const status = ([user, flag]) => sh(user, `fusegate check ${flag} -o allow_other m`).status;
  const askers = [
    ['alice', ''],
    ['root', '--user alice'],
    ['bob', ''],
    ['root', '--user bob'],
  ];
  expect(askers.map(status)).toEqual([0, 0, 1, 1]);
  expect(fusegate('root', 'policy --group media').json.settings.allow_other.value).toBe('allow');
  expect(ids('--only policy')).toEqual([]);
});

test("in a user namespace with no root, root's files are trusted and its user's are not", () => {
  const inside = (command) => sh('alice', `unshare -Ucm --keep-caps ${command}`);
  rules('[default]\nnested = allow');
  expect(inside(client('-- m', { dead: true }))).toMatchObject({ status: 0, err: '' });
  expect(inside('fusegate doctor').status).toBe(0);
  fs.chownSync('/etc/fuse.conf.d/50-test.conf', 2001, 0);
  expect(inside('fusegate check m').out).toContain('written by others than root');
});
