import fc from 'fast-check';
import { readFileSync } from 'node:fs';
import { parseFstab } from '../../conf/fstab';
import { noMoreThan, parseFuseConf } from '../../conf/fuse-conf';
import { disagreements } from '../../conf/libfuse-reading';
import { parseMountInfo, topMountAt } from '../../conf/mountinfo';
import { parseRuleFile } from '../../conf/rule-file';
import { fromBytes, toBytes } from '../../conf/text';
import { bytes, holds, soup } from '../support/seeded';

const SAVED = {
  plain: (text) => Buffer.from(text),
  'no final newline': (text) => Buffer.from(text.trimEnd()),
  'byte-order mark': (text) => Buffer.from(`\ufeff${text}`),
  CRLF: (text) => Buffer.from(text.replaceAll('\n', '\r\n')),
  CR: (text) => Buffer.from(text.replaceAll('\n', '\r')),
  'UTF-16LE': (text) => Buffer.from(`\ufeff${text}`, 'utf16le'),
  'UTF-16BE, unmarked': (text) => Buffer.from(text, 'utf16le').swap16(),
  'Latin-1 comments': (text) => Buffer.from(text.replaceAll('\n', ' # é\x85à\n'), 'latin1'),
  'odd spacing': (text) =>
    Buffer.from(text.replaceAll(' = ', '\u00a0=\t').replaceAll('\n', ' \n\t')),
  'upper case': (text) => Buffer.from(text.toUpperCase()),
};

const confOf = (text) => parseFuseConf(Buffer.from(text), 'f');
const rulesOf = (text) => parseRuleFile(toBytes(text), 'f');
const valuesOf = ({ entries }) =>
  Object.fromEntries(Object.entries(entries).map(([key, { value }]) => [key, value]));

test.each([
  ['', 'user_allow_other', false, undefined],
  ['user_allow_other', '', false, undefined],
  ['user_allow_other', 'user_allow_other\nmount_max = 5', true, 5],
  ['mount_max = 5', 'mount_max = -1', false, 5],
  ['mount_max = -1', 'mount_max = 2000', false, 2000],
  ['', 'mount_max = 2000', false, undefined],
])('fuse.conf %j, replaced by %j, gives what both give', (before, now, allowsOther, limit) => {
  const { userAllowOther, mountMax } = noMoreThan(confOf(before), confOf(now));
  expect([Boolean(userAllowOther), mountMax?.value]).toEqual([allowsOther, limit]);
});

describe.each(Object.entries(SAVED))('saved with %s', (_, save) => {
  test('fuse.conf', () => {
    expect(parseFuseConf(save('user_allow_other\n\nmount_max = 0x10\n'), 'f')).toEqual({
      userAllowOther: { file: 'f', line: 1 },
      mountMax: { value: 16, source: { file: 'f', line: 3 } },
      problems: [],
    });
  });

  test('a rule file', () => {
    expect(
      parseRuleFile(save('[group 7]\nmount = deny\nforce_options = ro, noexec\n'), 'f'),
    ).toMatchObject({
      sections: [
        {
          kind: 'group',
          name: '7',
          entries: {
            mount: { value: 'deny', source: { line: 2 } },
            force_options: { value: ['ro', 'noexec'] },
          },
        },
      ],
      problems: [],
    });
  });
});

describe('fuse.conf', () => {
  test.each([
    ['user_allow_other = false', undefined],
    ['user_allow_other yes', undefined],
    ['mount_max', undefined],
    ['mount_max = 5000x', undefined],
    ['mount_max = 99999999999', undefined],
    ['mount_max = 5 mounts', 5],
    ['mount_max = -2', 0],
  ])('%s warns and grants nothing', (text, limit) => {
    const { userAllowOther, mountMax, problems } = confOf(`\n${text}`);
    expect([userAllowOther, mountMax?.value, problems.map(({ line }) => line)]).toEqual([
      undefined,
      limit,
      [2],
    ]);
  });

  test('only the word alone on a line grants', () => {
    holds(soup('user_allow_other', 'mount_max', '=', ' ', '#', '\n', '1'), (text) => {
      const line = confOf(text).userAllowOther?.line;
      return !line || /^\s*user_allow_other\s*(#|$)/.test(text.split(/\r\n|\r|\n/)[line - 1]);
    });
  });

  test('the lines that libfuse reads otherwise are found', () => {
    const text = `\ufeffmount_max=1\r\nmount_max = 010 #\nMount_max=1\nuser_allow_other #${'x'.repeat(300)}\nuser_allow_other`;
    expect(disagreements(Buffer.from(text)).map(({ line }) => line)).toEqual([1, 3, 4, 5]);
  });
});

describe('rule files', () => {
  test('format 1 stays readable', () => {
    const { sections, problems } = parseRuleFile(
      readFileSync(`${PACKAGE_ROOT}/test/formats/rules-1.conf`),
      'f',
    );
    expect(problems).toEqual([]);
    expect(sections.map((section) => [section.name, valuesOf(section)])).toEqual([
      [
        '',
        {
          mountpoints: ['~/mnt', '/media/%u', '/srv/%U'],
          mount_max_per_user: 20,
          audit: 'required',
          nonempty: 'auto',
        },
      ],
      [
        'media',
        {
          allow_other: 'allow',
          force_options: ['default_permissions', 'noexec'],
          extra_fstypes: [0x01021997, 0x19830326],
        },
      ],
      ['carol.d', { mount: 'deny' }],
      ['2002', { nested: 'allow', mountpoints: ['/srv/a#b'] }],
    ]);
  });

  test.each([
    ['mount = deny', 1, 'outside any section'],
    ['[grup a]', 1, "did you mean 'group'"],
    ['[user]', 1, 'one name'],
    ['[user a, !b]', 1, "'!b'"],
    ['[default', 1, "']'"],
    ['[default]\nmount', 2, 'KEY = VALUE'],
    ['[default]\nmount =', 2, 'allow, deny'],
    ['[default]\nallow_other = maybe', 2, 'allow, deny'],
    ['[default]\n__proto__ = x', 2, 'unknown key'],
    ['[default]\nmountpoints[] = /a', 2, "did you mean 'mountpoints'"],
    ['[default]\nmount_max = 3', 2, '/etc/fuse.conf'],
    ['[default]\nmount = deny\n[default]\nmount = allow', 4, 'line 2'],
    ['[default]\nmountpoints = /srv/a#b', 2, 'double quotes'],
    ['[default]\nmountpoints = /a;/b', 2, 'commas'],
    ['[default]\nmountpoints = /a /b', 2, 'commas'],
    ['[default]\nmountpoints = "/a", /b"', 2, 'quotes'],
    ['[default]\nmountpoints = /a/../b', 2, "'..'"],
    ['[default]\nmountpoints = /a/%h', 2, '%u'],
    ['[default]\nmountpoints = /caf\udce9', 2, 'UTF-8'],
    ['[default]\nmountpoints =', 2, 'anywhere'],
    ['[default]\nmount_max_per_user = -2', 2, 'whole number'],
    ['[default]\nforce_options = noexce', 2, "'noexec'"],
    ['[default]\nextra_fstypes = proc', 2, 'pseudo'],
    ['[default]\nextra_fstypes = 40864', 2, 'pseudo'],
    ['[user a]\naudit = required', 2, '[default]'],
  ])('%j is an error', (text, line, words) => {
    const [problem] = rulesOf(text).problems;
    expect([problem.line, `${problem.message} ${problem.cure}`]).toEqual([
      line,
      expect.stringContaining(words),
    ]);
  });

  test('every line that is no comment becomes a section, an entry or a problem', () => {
    holds(
      soup(
        '[default]\n',
        '[user a.b]\n',
        'mount',
        'mountpoints',
        '=',
        ' = deny',
        '/a',
        '"',
        "'",
        ';',
        '#',
        '\n',
        ' ',
      ),
      (text) => {
        const { sections, problems } = rulesOf(`[default]\n${text}`);
        const lines = text.split(/\r|\n/).filter((line) => /^[^#;]/.test(line.trim()));
        const read = sections.reduce(
          (sum, { entries }) => sum + 1 + Object.keys(entries).length,
          -1,
        );
        return problems.length > 0 || read === lines.length;
      },
    );
  });
});

describe('tables of mounts', () => {
  const escaped = (given) =>
    [...given].map((byte) => `\\${byte.toString(8).padStart(3, '0')}`).join('');

  test('any bytes come through fstab and mountinfo', () => {
    holds(
      bytes.filter(({ length }) => length),
      (given) => {
        expect(parseFstab(Buffer.from(` a\t${escaped(given)} fuse ro 0 0 # b`))).toMatchObject([
          { target: fromBytes(given), rest: ['0', '0'] },
        ]);
        const line = `5 4 7:3 / ${escaped(given)} rw shared:1 - fuse.x - rw,user_id=1\n`;
        expect(parseMountInfo(Buffer.from(line))).toMatchObject([
          { mountpoint: fromBytes(given), device: 7340035, source: '-' },
        ]);
      },
    );
  });

  test('the top of a stack is found in any order', () => {
    const stack = [2, 3, 4].map((id) => ({ id, parent: id - 1, mountpoint: '/m' }));
    holds(
      fc.shuffledSubarray(stack, { minLength: 3 }),
      (mounts) => topMountAt(mounts, '/m').id === 4,
    );
  });
});

test('no parser throws on any bytes, or finds a setting in them', () => {
  holds(bytes, (given) => {
    expect(parseFuseConf(given, 'f').userAllowOther).toBeUndefined();
    expect([parseRuleFile(given, 'f').sections, parseMountInfo(given)]).toEqual([[], []]);
    expect(parseFstab(given).length + disagreements(given).length).toBeLessThanOrEqual(
      given.length + 1,
    );
  });
});
