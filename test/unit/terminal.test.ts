/** Fitting text to a terminal, and the words for a wrong command line. */
import fc from 'fast-check';
import { fitLines, fitRow, fitTable, hang, widthOf } from '../../cmd/fusegate/terminal/fit';
import { misuseText } from '../../cmd/fusegate/terminal/misuse';
import { holds } from '../support/seeded';

const word = fc.string({ unit: fc.constantFrom(...'ab/-é日'), minLength: 1, maxLength: 12 });
const sentence = fc.array(word, { maxLength: 12 }).map((words) => words.join(' '));
const columns = fc.integer({ min: 40, max: 120 });
const wordsOf = (text) => text.split(/\s+/).filter(Boolean);
const widest = (text) => Math.max(...text.split('\n').map(widthOf));

describe('fitting', () => {
  test('a row keeps every word whole and in order, within the width', () => {
    const cells = fc.array(fc.tuple(sentence, fc.nat(30)), { minLength: 1, maxLength: 6 });
    holds(cells, columns, (given, width) => {
      const texts = given.map(([text]) => text);
      const widths = given.map(([, own]) => own);
      const row = fitRow(texts, widths, width);
      expect(wordsOf(row)).toEqual(wordsOf(texts.join(' ')));
      expect(widest(row)).toBeLessThanOrEqual(width);
    });
  });

  test('a wide character takes two columns', () => {
    expect(fitRow(['日本', 'x'], [6], 80)).toBe('日本    x');
  });

  test('a word that is too long stays whole', () => {
    const path = `/${'x'.repeat(60)}`;
    expect(fitLines(`  see ${path} now`, 40)).toBe(`  see\n  ${path}\n  now`);
  });

  test('a quoted command stays on one line', () => {
    expect(hang('cure: ', "as the mount's owner, run 'fusegate clean' soon", 44)).toBe(
      "cure: as the mount's owner, run\n      'fusegate clean' soon",
    );
  });

  test('a path keeps its bytes', () => {
    expect(fitLines(`${'word '.repeat(20)}/cafe\u0301`, 40)).toContain('/cafe\u0301');
  });

  test('columns that have no room go below, with their headings', () => {
    const row = ['/home/alice/mnt', 'live', 'alice@server:/srv', '-'];
    expect(fitTable(['PATH', 'STATE', 'SOURCE', 'CONN'], [row], [15, 5, 17, 4], 40)).toEqual([
      'PATH             STATE',
      '/home/alice/mnt  live',
      '    source: alice@server:/srv',
    ]);
  });
});

test.each([
  ['--sinse 2h', 'unknown flag --sinse; did you mean --since?'],
  ['--sin=2h', 'unknown flag --sin; did you mean --since?'],
  ['-f --dryRun -follow', 'unknown flag -follow; did you mean --follow?'],
  ['--no-follow --wholly-other', "unknown flag --wholly-other; see 'fusegate log --help'"],
])('log %s', (words, text) => {
  const flags = ['since', 'follow', 'f', 'dry-run'];
  expect(misuseText('Unknown argument: x', ['log', ...words.split(' ')], flags)).toContain(text);
});
