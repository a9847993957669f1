import fc from 'fast-check';
import { parseHelperArguments } from '../../conf/helper-args';
import { parseHelperOptions } from '../../conf/helper-options';
import { filesystemOf, Misuse, parseMountArguments, programOptions } from '../../conf/mount-args';
import { escapeValue, parseInteger, splitForHelper, splitForMount } from '../../conf/option-string';
import { holds, soup } from '../support/seeded';

const parse = (line, comm = '3') => parseHelperArguments(['fusermount3', ...line.split(' ')], comm);
const words = fc.array(
  soup('-', '--', 'o', 'u', 'z', 't', 'N', 'un', 'comm-fd', '=', '7', 'm', '#'),
  { maxLength: 5 },
);
const optionText = soup('fsname=', 'subtype=', ',', '\\', '"', 'ro', 'user', '=');

describe("fusermount's arguments", () => {
  test.each([
    ['-uqz m', { action: 'unmount', operand: 2, quiet: true, lazy: true, commFd: -1 }],
    ['m --unm', { action: 'unmount', operand: 1 }],
    ['-o a -ob m', { action: 'mount', operand: 4, options: 'b', commFd: 3 }],
    ['--o=a=b --comm-fd 9 -- -u', { action: 'mount', operand: 5, options: 'a=b', commFd: 9 }],
    ['-o -n m', { options: '-n' }],
    ['--auto-unmount m', { action: 'watch', commFd: 3 }],
    ['m -V -x', { action: 'version' }],
    ['-x -V', { message: "invalid option -- 'x'" }],
    ['--mount m', { message: expect.stringContaining('ambiguous') }],
    ['--comm-fd=-1 m', { action: 'misuse' }],
    ['--mount-owner=1 m', { action: 'misuse' }],
    ['--mount-id=1 m', { action: 'misuse' }],
  ])('%s', (line, expected) => expect(parse(line)).toMatchObject(expected));

  test('an operand is always one of the arguments', () => {
    holds(words, (given) => {
      const { operand = 1 } = parseHelperArguments(['f', ...given], '3');
      return operand >= 1 && operand <= Math.max(1, given.length);
    });
  });
});

describe("mount.fuse's arguments", () => {
  test('give a request or a Misuse, and never a source that is an option', () => {
    holds(words, (given) => {
      try {
        const { type, source } = parseMountArguments(['mount.fuse', ...given]);
        return !filesystemOf(type, source).source?.startsWith('-');
      } catch (thrown) {
        return thrown instanceof Misuse;
      }
    });
  });

  test('-o accumulates', () => {
    const { options } = parseMountArguments(['mount.fuse', 's', 't', '-o', 'a,user', '-onosuid']);
    expect(programOptions(options, true)).toEqual(['a', 'nosuid', 'dev']);
  });
});

describe('option strings', () => {
  const joined = (options) => options.map(({ text }) => text).join(',');

  test('splitting loses nothing but separators', () => {
    holds(optionText, (text) => {
      expect([text, text.slice(0, -1)]).toContain(joined(splitForHelper(text)));
      expect(joined(splitForMount(text)).replaceAll(',', '')).toBe(text.replaceAll(',', ''));
    });
  });

  test('an escaped value is one option, whatever it holds', () => {
    holds(optionText, (value) => {
      expect(parseHelperOptions(`fsname=${escapeValue(value)},ro`)).toMatchObject({
        fsname: value,
        flags: 7,
        fault: undefined,
      });
    });
  });

  test('numbers are read as C reads them', () => {
    expect(['010', '0x10', '-1', '0', '08', '1e3', ''].map(parseInteger)).toEqual([
      8,
      16,
      -1,
      0,
      undefined,
      undefined,
      undefined,
    ]);
  });
});
