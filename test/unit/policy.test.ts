import fc from 'fast-check';
import { magicOf } from '../../conf/filesystems';
import { parseFuseConf } from '../../conf/fuse-conf';
import { parseHelperOptions } from '../../conf/helper-options';
import { MS, OPTIONS } from '../../conf/option-table';
import { parseRuleFile } from '../../conf/rule-file';
import { assumedFacts } from '../../policy/assumed-facts';
import { decideMount, planMount } from '../../policy/decide-mount';
import { optionFindings } from '../../policy/fstab-findings';
import { replay } from '../../policy/replay';
import { mergeSettings } from '../../policy/settings';
import { expandTree, isWithin } from '../../policy/trees';
import { holds, soup } from '../support/seeded';

const caller = { uid: 5, gid: 6, gids: [6] };

/** Every section concerns the caller; one named "?" could not be looked up. */
function settingsOf(rules, conf = '') {
  const { sections, problems } = parseRuleFile(Buffer.from(rules), 'r');
  const matches = sections.map((section) => ({
    section,
    id: section.name === '?' ? undefined : Number(section.name),
  }));
  return mergeSettings(
    { conf: parseFuseConf(Buffer.from(conf), 'c'), sections, problems },
    matches,
    (trees) => trees,
  );
}

function caseOf(rules, options = '', facts = {}) {
  return {
    caller,
    program: 'fusermount3',
    options: parseHelperOptions(options),
    facts: { ...assumedFacts('/a/b', 5), ...facts },
    settings: settingsOf(rules),
  };
}

describe('precedence', () => {
  test.each([
    ['allow_other', '', 'allow'],
    ['allow_other', '[default]\nallow_other=deny', 'deny'],
    ['mount', '[group 1]\nmount=allow\n[default]\nmount=deny', 'allow'],
    ['mount', '[user 5]\nmount=allow\n[group 1]\nmount=deny', 'allow'],
    ['mount', '[user 5]\nnested=allow\n[group 1]\nmount=deny', 'deny'],
    ['mount', '[group 1]\nmount=deny\n[group 2]\nmount=allow', 'deny'],
    ['mount', '[group 1]\nmount=deny\n[group 01]\nmount=allow', 'allow'],
    ['mount', '[user 5]\nmount=allow\n[group ?]\nmount=deny', 'deny'],
    ['nested', '[user ?]\nnested=allow', 'deny'],
    ['nonempty', '[group 1]\nnonempty=allow\n[group 2]\nnonempty=auto', 'auto'],
    ['mount_max_per_user', '[group 1]\nmount_max_per_user=-1\n[group 2]\nmount_max_per_user=3', 3],
    [
      'force_options',
      '[group 1]\nforce_options=ro\n[group 2]\nforce_options=noexec',
      ['ro', 'noexec'],
    ],
    ['force_options', '[default]\nforce_options=ro\n[user 5]\nforce_options=', []],
    ['extra_fstypes', '[group 1]\nextra_fstypes=1,2\n[group 2]\nextra_fstypes=2,3', [2]],
  ])('%s under %j', (key, rules, value) => {
    expect(settingsOf(rules, 'user_allow_other')[key].value).toEqual(value);
  });

  const entry = fc.constantFrom(
    'mount=deny',
    'mount=allow',
    'allow_other=allow',
    'allow_other=deny',
    'mountpoints=/a',
    'mountpoints=/x',
    'mount_max_per_user=0',
    'mount_max_per_user=-1',
  );
  const allows = (rules) =>
    decideMount(caseOf(`[default]\nallow_other=allow\n${rules}`, 'allow_other')).deciding.ok;

  test('among groups the order is nothing, and one refusal is enough', () => {
    holds(fc.array(entry, { maxLength: 4 }), (entries) => {
      const groups = entries.map((text, i) => `[group ${i}]\n${text}\n`);
      expect([allows(groups.join('')), allows(groups.toReversed().join(''))]).toEqual(
        Array(2).fill(groups.every(allows)),
      );
    });
  });
});

describe('mounts', () => {
  test.each([
    ['filesystem', false, '', { magic: magicOf('9p') }],
    ['filesystem', true, '[default]\nextra_fstypes=9p', { magic: magicOf('9p') }],
    ['sticky_directory', false, '', { sticky: true, owner: 0 }],
    ['mount_max', false, '', { counts: { exact: true, all: 1000, own: 0 } }],
    ['mount', true, '', { counts: { exact: true, all: 999, own: 999 } }],
    ['nonempty', false, '[default]\nnonempty=deny', { content: 'unknown' }],
    ['mountpoints', false, '[group 1]\nmountpoints=/a\n[group 2]\nmountpoints=/a/bc', {}],
  ])('%s decides: %s', (rule, ok, rules, facts) => {
    expect(decideMount(caseOf(rules, '', facts)).deciding).toMatchObject({ rule, ok });
  });

  test.each([
    [1, 1, '1 is mounted, 1 is yours'],
    [3, 2, '3 are mounted, 2 are yours'],
  ])("a limit's refusal counts %i mounts, %i of them the caller's", (all, own, words) => {
    const facts = { counts: { exact: true, all, own } };
    const { deciding } = decideMount(caseOf('[default]\nmount_max_per_user=1', '', facts));
    expect(deciding.advice[0]).toContain(`${words}, and the limit in r:2 is 1`);
  });

  test("no option string gives a user suid, dev, another's id or an ungranted allow_other", () => {
    const word = fc.oneof(
      fc.constantFrom(
        'suid',
        'dev',
        'rw',
        'allow_other',
        'allow_root',
        'blkdev',
        'user_id=0',
        'group_id=0',
      ),
      fc.constantFrom(...OPTIONS.keys()),
      soup('fsname=', 'subtype=', 'x-', '\\', ',', 'allow_other', 'suid'),
    );
    let planned = 0;
    holds(fc.array(word, { maxLength: 4 }), (words) => {
      const mount = caseOf('[default]\nforce_options=ro', words.join(','));
      if (!decideMount(mount).deciding.ok) return;
      const plan = planMount(mount);
      const forced = MS.NOSUID | MS.NODEV | MS.RDONLY;
      expect({ ...plan, flags: plan.flags & forced }).toMatchObject({
        flags: forced,
        allowOther: false,
        blkdev: false,
        owner: { uid: 5, gid: 6 },
      });
      planned++;
    });
    expect(planned).toBeGreaterThan(50);
  });

  test('only root mounts for another', () => {
    expect(decideMount({ ...caseOf(''), owner: { uid: 0, gid: 0 } }).deciding.ok).toBe(false);
  });

  test('a replay does not take a bound for a count', () => {
    const facts = { ...assumedFacts('/a', 5), counts: { exact: false, all: 500, own: 500 } };
    const record = { decision: 'allow', mountpoint: '/a', options: '', facts };
    expect(replay(record, caller, settingsOf('[default]\nmount_max_per_user=9')).decision).toBe(
      'unknown',
    );
  });
});

describe('trees', () => {
  test('hold a path only by whole components', () => {
    holds(soup('a', 'b', ' '), (rest) => isWithin(`/a${rest}`, '/a') === /^($|\/)/.test(rest));
  });

  test.each([
    ['~/m/%u-%U%%', { name: 'n', home: '/h/%u/' }, '/h/%u/m/n-5%'],
    ['~', { name: 'n', home: '/' }, undefined],
    ['/m/%u', {}, undefined],
    ['/m/%u', { name: '..' }, undefined],
    ['/m/%U', {}, '/m/5'],
  ])('%s for %j', (tree, account, expected) =>
    expect(expandTree(tree, { uid: 5, ...account })).toBe(expected),
  );
});

test.each([
  'user,noauto,reconnect,idmap=user,IdentityFile=/k,port=22,fsname=x,follow_symlinks,uid=alice',
  'lowerdir=/a:/b,upperdir=/c,workdir=/d,x-systemd.requires=a,x-systemd.requires=b',
  'defaults,cache.files=off,category.create=mfs,minfreespace=4G,fsname=a\\,b,context="u:r:t:s0:c1,c2"',
  'force-user=a,perms=0644:a+X,no-allow-other,umask=022,attr_timeout=0.5',
])('a sound fstab line has no finding: %s', (options) =>
  expect(optionFindings(options, '')).toEqual([]),
);
