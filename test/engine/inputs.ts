/** Inputs for subjects.ts: seeded ones of each kind, and the largest and most awkward. */
import fc from 'fast-check';
import { OPTIONS_MAX } from '../../conf/helper-options';
import { OPTIONS } from '../../conf/option-table';
import { toBytes } from '../../conf/text';
import { FILE_SIZE_MAX } from '../../conf/text-file';
import { bytes, soup } from '../support/seeded';

const ODD = [
  '\udcff',
  '\udcc3',
  '\udced\udca0\udc80',
  'é',
  'İ',
  'ſ',
  '😀',
  '\u2028',
  '\ufeff',
  '\x85',
  '\x1b',
];
const joined = (part, separator, maxLength) =>
  fc.array(part, { maxLength }).map((parts) => parts.join(separator));
const mostly = (usual, odd) => fc.oneof({ weight: 12, arbitrary: usual }, odd);

const path = soup('home/alice', 'srv', '/', '/', 'mnt', '..', ' ', "'", ...ODD);
const option = mostly(
  fc.constantFrom('rw', 'ro', 'suid', 'allow_other', 'nonempty', 'max_read=0x10', 'fsname=u:p@h'),
  fc.oneof(
    fc.constantFrom(...OPTIONS.keys()),
    soup('fsname=', 'subtype=', 'key=', '\\', ':', '@', '1', ...ODD),
  ),
);
const options = joined(
  fc.oneof(
    { weight: 4, arbitrary: option },
    path.map((it) => `fsname=${it}`),
  ),
  ',',
  3,
);
const header = fc.constantFrom('[default]', '[user alice]', '[group 7]', '[User "é"]');
const entry = fc.constantFrom(
  ...['mount = deny', 'allow_other = allow', 'nested = allow', 'nonempty = deny'],
  ...['mountpoints = ~, /srv/%u', 'mountpoints = "/é"', 'mount_max_per_user = 2'],
  ...['force_options = ro noexec', 'extra_fstypes = 0x1234', 'path_timeout = 1m'],
);
const oddLine = soup(
  '[',
  ']',
  'user ',
  'mount',
  'mountpoints',
  '=',
  ' ',
  '"',
  '#',
  ';',
  '\\',
  ',',
  '/',
  '%',
  '\n',
  ...ODD,
);
const rules = joined(
  fc.tuple(header, mostly(entry, oddLine)).map((it) => it.join('\n')),
  '\n',
  3,
);
const conf = soup(
  'user_allow_other\n',
  'mount_max',
  '=',
  ' ',
  '5',
  '0x',
  '-1',
  '#',
  '\r',
  '\n',
  ...ODD,
);
const words = (...pieces) => joined(fc.oneof(fc.constantFrom(...pieces), options, path), '\0', 6);
const helperFlag = fc
  .oneof(
    fc.constantFrom('-u', '-z', '--', '--mount-owner=1:2', '--un'),
    options.map((it) => `-o${it}`),
    path.map((it) => `--${it}`),
  )
  .map((flag) => `${flag}\0`);
const letter = fc.constantFrom(...'abcdefghijklmnopqrstuvwx');
const withBytes = (arbitrary) => mostly(arbitrary.map(toBytes), bytes);

export const INPUTS = {
  texts: withBytes(soup(...ODD, '\\', "'", 'a')),
  call: fc
    .tuple(options, path, rules, mostly(fc.constant(''), conf), letter, letter)
    .map((parts) => toBytes(`${parts.slice(0, 5).join('\0')}${parts[5]}`)),
  mountArguments: withBytes(words('sshfs#h:', '/m', '-o', '-t', 'fuse.x', '-f', '-N')),
  helperArguments: withBytes(fc.tuple(joined(helperFlag, '', 3), path).map((it) => it.join(''))),
  ruleFile: withBytes(
    fc.oneof(
      rules,
      oddLine.map((line) => `[default]\n${line}`),
    ),
  ),
  fuseConf: withBytes(conf),
  fstab: withBytes(soup('a#b /m fuse ', 'rw,user', ' ', '\t', '\\040', '\\377', '0', '\n', ...ODD)),
  mountInfo: withBytes(
    fc.tuple(path, options).map((it) => `1 2 0:5 / /${it[0]} rw - fuse.x \\377 ${it[1]}\n`),
  ),
};

export function samplesOf(subject, numRuns) {
  return fc.sample(INPUTS[subject], { seed: 20261, numRuns });
}

/** As exercise.ts reads them. */
export function framed(inputs) {
  return Buffer.concat(inputs.flatMap((it) => [Buffer.from(Uint32Array.of(it.length).buffer), it]));
}

const RULE = '[default]\nmountpoints = ';

/** The subject, its limit, and a start, a piece to repeat up to the limit, and an end. */
export const AWKWARD = [
  ...[
    ['', '\n'],
    ['', '[user 1]\nmount=deny\n'],
    ['', '[', 'x'],
    ['[user ', ' ', 'x'],
    ['[user ', 'a,', ']'],
    ['[default]\n', 'm', ' = 1'],
    ['[default]\nmount', ' ', 'x'],
    ['[default]\nmount = ', 'allow'],
    ['[default]\nforce_options = ', 'ro,'],
    ['[default]\nextra_fstypes = ', 'x'],
    [RULE, '/a,'],
    [`${RULE}/`, ' ', 'x'],
    [`${RULE}/`, '/'],
    [`${RULE}/`, '%u'],
    [`${RULE}/`, '\\'],
    [`${RULE}"/`, '\udcff'],
    [`${RULE}/a`, ',\\\n/a'],
    [`${RULE}/a`, ',\n /a'],
  ].map((shape) => ['ruleFile', FILE_SIZE_MAX, ...shape]),
  ...[
    ['', 'x\n'],
    ['', 'm'],
    ['mount_max', ' ', 'x'],
    ['mount_max = ', '1', 'x'],
  ].map((shape) => ['fuseConf', FILE_SIZE_MAX, ...shape]),
  ...[
    ['', ','],
    ['', 'x,'],
    ['', '\\'],
    ['fsname=', ':', '@'],
    ['fsname=', '=a', '@'],
    ['fsname=', '://', '@'],
    ['fsname=', 'key='],
    ['fsname=key=', '\\a'],
    ['fsname=', '\x01'],
    ['max_read=', '0', 'x'],
  ].map((shape) => ['call', OPTIONS_MAX, ...shape]),
  ['call', FILE_SIZE_MAX, '\0a\0', '[user 1]\nmountpoints=/b\n'],
  ['call', FILE_SIZE_MAX, `\0a\0${RULE}`, '/b,'],
  ['helperArguments', 65536, '', '-o\0x\0'],
  ['helperArguments', 65536, '-', 'u'],
  ['mountArguments', 131072, 'a#b\0/m\0-o\0', 'x,'],
  ['mountArguments', 131072, 'a#b\0/m\0-o\0', '"'],
];

export function awkwardInput([, limit, start, piece, end = ''], share = 1) {
  const room = limit * share - start.length - end.length;
  return toBytes(start + piece.repeat(room / toBytes(piece).length) + end);
}
