/** Rule files as people write them, and as the first release read them. */
import fc from 'fast-check';
import { readFileSync } from 'node:fs';
import { sortProgramOptions } from '../../conf/program-options';
import { parseRuleFile } from '../../conf/rule-file';
import { readingsOf } from '../../conf/rule-names';
import { RULE_KEYS } from '../../conf/rule-values';
import { intendedType } from '../../policy/fstab-findings';
import { mergeSettings, restricts } from '../../policy/settings';
import { treeFindings } from '../../policy/tree-findings';
import { holds } from '../support/seeded';

const parse = (text) => parseRuleFile(Buffer.from(text), 'f');

function valuesOf(text) {
  const { sections, problems } = parse(`[default]\n${text}`);
  expect(problems).toEqual([]);
  return Object.values(sections[0].entries).map(({ value }) => value);
}

describe('what the first release accepted', () => {
  // Generated files, each with what version 0.1.0's parser made of it.
  const samples = readFileSync(`${PACKAGE_ROOT}/test/formats/rules-1-samples.jsonl`, 'utf8')
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));

  function reading(text) {
    const { sections, problems } = parse(text);
    expect(problems).toEqual([]);
    return sections.map(({ kind, name, source, entries }) => [
      source.line,
      kind,
      name,
      Object.entries(entries).map(([key, entry]) => [entry.source.line, key, entry.value]),
    ]);
  }

  test('is read the same', () => {
    expect(samples).toHaveLength(200);
    for (const { text, sections } of samples)
      expect([text, reading(text)]).toEqual([text, sections]);
  });

  test('is read the same whatever comments, blank lines and sections follow its lines', () => {
    const filler = fc.constantFrom('', '\n', '\n# \\', '\n; a,\n', '\n\n# /b');
    const withoutLines = (sections) =>
      sections.map(([, kind, name, entries]) => [kind, name, entries.map(([, ...rest]) => rest)]);
    const fillers = fc.array(filler, { minLength: 6, maxLength: 6 });
    holds(fc.constantFrom(...samples), fillers, ({ text, sections }, after) => {
      const padded = text.split('\n').map((line, i) => line + after[i]);
      expect(withoutLines(reading(`${padded.join('\n')}\n[user last]`))).toEqual([
        ...withoutLines(sections),
        ['user', 'last', []],
      ]);
    });
  });

  test('has each name looked up as it is written before any other reading', () => {
    const named = samples.flatMap(({ text }) => parse(text).sections).filter(({ name }) => name);
    for (const { kind, name, names } of named) {
      const id = Number(name);
      const first = /^\d+$/.test(name) ? { kind, from: id, to: id } : { kind, name };
      expect(names.map((item) => readingsOf(kind, item).whole[0])).toEqual([first]);
    }
  });
});

test.each([
  [
    'mount = no\nallow_other = Yes\nnested = true\nnonempty = 0',
    ['deny', 'allow', 'allow', 'deny'],
  ],
  ['mount: off\nmountpoints: /a=b, /c:d', ['deny', ['/a=b', '/c:d']]],
  ["mount_max_per_user = '5'", [5]],
  ['mount_max_per_user = unlimited', [-1]],
  ['mountpoints = /a, \\\n  /b\nmount = deny', [['/a', '/b'], 'deny']],
  ['mountpoints = /a \\\n# why\n  /b \\\n  ~/c', [['/a', '/b', '~/c']]],
  ['mountpoints =\n  /a, # first\n  /b\n  /c', [['/a', '/b', '/c']]],
  ['mountpoints = /a\\\nmount = deny', [['/a\\'], 'deny']],
  ['force_options = ro \\\n noexec', [['ro', 'noexec']]],
  [`mountpoints = "/a b", '/c#d', /e ; why`, [['/a b', '/c#d', '/e']]],
  [`mountpoints = '/a', '/b,c'`, [['/a', '/b,c']]],
  [`force_options = "nosuid" 'nodev'`, [['nosuid', 'nodev']]],
  ['mountpoints = $HOME/a, ${HOME}, %h/b, /m/$USER', [['~/a', '~', '~/b', '/m/$USER']]],
  ['path_timeout = 90s\naudit_copy = journal', [90, 'journald']],
  ['path_timeout = 1min 30s\naudit_copy = no', [90, 'none']],
  ['path_timeout = 1h', [3600]],
])('%j means what was meant', (text, values) => expect(valuesOf(text)).toEqual(values));

test.each([
  ['[default]\nmountpoints = /a, b, /c', "bad item 'b'"],
  ['[default]\nforce_options = "ro", "noexce"', "bad item 'noexce'"],
  ['[default]\nextra_fstypes = 9p, nope', "bad item 'nope'"],
  ['[default]\nmountpoints = /a, \\\nmount = deny', "remove the '\\'"],
  ['[default]\nmountpoints = /a \\\nmont = deny', "did you mean 'mount'"],
  ['[default]\nmountpoints = /a \\\nmount deny', "with the '='"],
  ['[default]\nmountpoints = $XDG_RUNTIME_DIR', '/run/user/%U'],
  ['[default]\naudit = yes', 'optional, required'],
  ['[default]\npath_timeout = 0', '1 to 3600'],
  ['[default]\npath_timeout = 61m', '1 to 3600'],
  ['[default]\npath_timeout = 500ms', '1 to 3600'],
  ['[group a]\naudit_copy = syslog', '[default]'],
  ['[user a, 9-3]', 'lower end'],
  ['[user ALL, bob]', '[default]'],
  ['[user a:b]', "no name holds a ':'"],
  ['[user ,]', 'one name'],
  ['Match Group team', '[group team]'],
  ['%team ALL=(ALL) ALL', '[group team]'],
  ['[default]\nDenyUsers bob', 'mount = deny'],
  ['@includedir /etc/x', 'nothing can be included'],
])('%j is named with its cure', (text, words) => {
  const [{ message, cure }] = parse(text).problems;
  expect(`${message}; ${cure}`).toContain(words);
});

test.each([
  ['[user %team]', { kind: 'group', name: 'team' }],
  ['[@team]', { kind: 'group', name: 'team' }],
  ['[group "%domain users"]', { kind: 'group', name: 'domain users' }],
  ['[group %:domain\\ users]', { kind: 'group', name: 'domain users' }],
  ["[group 'AD\\\\staff']", { kind: 'group', name: 'AD\\staff' }],
  ['[user #2001]', { kind: 'user', from: 2001, to: 2001 }],
  ['[user 4000 - 4999]', { kind: 'user', from: 4000, to: 4999 }],
  ['[user @10:20]', { kind: 'group', from: 10, to: 20 }],
  ['[user 1000:]', { kind: 'user', from: 1000, to: 0xfffffffe }],
  ['[user :1000]', { kind: 'user', from: 1000, to: 1000 }],
])('%s has the reading that was meant', (text, subject) => {
  const [{ kind, names }] = parse(text).sections;
  expect(readingsOf(kind, names[0]).whole.at(-1)).toEqual(subject);
});

describe('precedence', () => {
  const HOW = { range: { id: 5, byRange: true }, left: { id: 6, shed: true }, unknown: {} };

  function settled(text) {
    const policy = { conf: { problems: [] }, ...parse(text) };
    const matches = policy.sections.map((section) => ({
      section,
      ...(HOW[section.name] ?? { id: Number(section.name) }),
    }));
    return mergeSettings(policy, matches, (trees) => trees);
  }

  test.each([
    ['mount', '[user 5]\nmount=allow\n[user range]\nmount=deny', 'allow'],
    ['mount', '[user range]\nmount=allow\n[group 1]\nmount=deny', 'allow'],
    ['mount', '[group left]\nmount=deny\n[group 1]\nmount=allow', 'deny'],
    ['mount', '[group left]\nmount=deny\n[user 5]\nmount=allow', 'allow'],
    ['mount', '[default]\nmount=deny\n[group left]\nmount=allow', 'deny'],
    [
      'mount_max_per_user',
      '[default]\nmount_max_per_user=2\n[group left]\nmount_max_per_user=9',
      2,
    ],
    ['path_timeout', '', 60],
    ['path_timeout', '[group 1]\npath_timeout=5m\n[group 2]\npath_timeout=90', 90],
    ['path_timeout', '[group unknown]\npath_timeout=1', 60],
  ])('%s under %j', (key, text, value) => expect(settled(text)[key].value).toEqual(value));

  test('path_timeout is no restriction', () => {
    expect(parse('[user a]\npath_timeout=1\n[user b]\nmount=no').sections.map(restricts)).toEqual([
      false,
      true,
    ]);
  });
});

test.each([
  ['/srv/%u/a, ~/a, /srv/$USER, /srv/a{b}', ''],
  ['/gone/%u', 'tree-missing'],
  ['/srv/{a,/b}', 'tree-syntax tree-syntax'],
  ['/srv/$LOGIN', 'tree-syntax'],
  ['/srv:/media', 'tree-syntax'],
  ['~/my\\ dir', 'tree-syntax'],
  ['/srv \\', 'tree-syntax'],
])('the trees %j give the findings %j', (trees, ids) => {
  const isAbsent = (path) => !['/srv', '/srv/a{b}'].includes(path);
  const findings = treeFindings(parse(`[default]\nmountpoints = ${trees}`), isAbsent);
  expect(findings.map(({ id }) => id).join(' ')).toBe(ids);
});

test('the sample file is sound with its rules switched on, and shows every key', () => {
  const sample = readFileSync(`${PACKAGE_ROOT}/packaging/files/sample-rules.conf`, 'utf8');
  expect(parse(sample)).toEqual({ sections: [], containers: [], problems: [] });
  const { sections, problems } = parse(sample.replace(/^#(?=\S)/gm, ''));
  expect(problems).toEqual([]);
  expect(new Set(sections.flatMap(({ entries }) => Object.keys(entries)))).toEqual(
    new Set(RULE_KEYS),
  );
});

test.each([
  ['allow_root,reconnect,ro', 'allow_other,ro'],
  ['IdentityFile=/k,idmap=user,follow_symlinks,uid=5,noauto', ''],
  ['fsname=a\\,b,,ssh_command=a\\,b', 'fsname=a\\,b'],
  ['allow_ohter,bogus', 'allow_ohter,bogus'],
])("of a program's options %s, the helper gets %j", (text, passed) => {
  expect(sortProgramOptions(text).passed).toBe(passed);
});

test('a misspelt FUSE type is told from other types', () => {
  const slips = [
    'fuse-bindfs',
    'fuse_bindfs',
    'fues.bindfs',
    'FUSE.bindfs',
    'fusebindfs',
    'bindfs.fuse',
  ];
  expect(slips.map(intendedType)).toEqual(slips.map(() => 'fuse.bindfs'));
  expect(
    ['ext4', 'fusectl', 'none', 'auto', 'f2fs', 'ufs', 'swap', ''].filter(intendedType),
  ).toEqual([]);
});
