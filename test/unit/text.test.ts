import { execFileSync } from 'node:child_process';
import fc from 'fast-check';
import { maskSecrets, parseRecord } from '../../conf/audit-record';
import { escapeText, fromBytes, fromList, hardenJson, shellQuote, toBytes } from '../../conf/text';
import { isoTime } from '../../conf/time';
import { parseTime } from '../../cmd/fusegate/log/times';
import { decode, encode } from '../../cmd/protocol/codec';
import { bytes, holds, soup } from '../support/seeded';

describe('bytes', () => {
  test('come back from text as they went in', () => {
    const mixed = fc
      .tuple(bytes, fc.string({ unit: 'binary' }), bytes)
      .map(([a, b, c]) => Buffer.concat([a, Buffer.from(b), c]));
    holds(mixed, (given) => given.equals(toBytes(fromBytes(given))));
  });

  test('are one printable line in a table, and keep their value in JSON', () => {
    holds(bytes, (given) => {
      const text = fromBytes(given);
      expect(escapeText(text)).not.toMatch(/[\p{Cc}\p{Cs}]/u);
      expect(JSON.parse(hardenJson(JSON.stringify(text)))).toBe(text);
    });
    expect(escapeText('é\\\n\udcff\u202e')).toBe('é\\\\\\x0a\\xff\\xe2\\x80\\xae');
  });

  test('come back from a shell as one word, and stay one word when escaped again', () => {
    const pieces = fc.constantFrom(...`'"\\;$\` \nx0é\x1b`, '\udcff', 'echo');
    const words = fc.sample(fc.string({ unit: pieces }), { seed: 1, numRuns: 500 });
    const read = (quoted) =>
      fromList(execFileSync('bash', { input: `printf '%s\\0' ${quoted.join(' ')}` }));
    expect(words.map(shellQuote).join('')).not.toMatch(/[\p{Cc}\p{Cs}]/u);
    expect(read(words.map(shellQuote))).toEqual(words);
    expect(read(words.map(shellQuote).map(escapeText))).toHaveLength(words.length);
  });
});

describe('messages', () => {
  test('come back from a packet as they went in', () => {
    holds(fc.maxSafeInteger(), fc.integer(), (count_from, argument) => {
      const message = { type: 'open', argument, purpose: 1, count_from, limit_ms: 1 };
      expect(decode(encode(message), 'open')).toMatchObject(message);
    });
  });

  test('are not read from a short packet, or as another type', () => {
    const packet = encode({
      type: 'outcome',
      step: 0,
      error: 0,
      all_mounts: 0,
      own_mounts: 0,
      left: 0,
    });
    expect([decode(packet.subarray(1), 'outcome'), decode(packet, 'open')]).toEqual([
      undefined,
      undefined,
    ]);
  });
});

describe('records', () => {
  test.each([
    ['fsname=https://u:p@h/x,ro', 'fsname=https://u:***@h/x,ro'],
    ['fsname=ftp://u:p/a@s\\,s@h', 'fsname=ftp://u:***@h'],
    ['fsname=ftp://me@example.org:pw@h', 'fsname=ftp://me@example.org:***@h'],
    ['fsname=curlftpfs#u:pw@h', 'fsname=curlftpfs#u:***@h'],
    ['fsname=s3://b?token=abc&x=1,password=d', 'fsname=s3://b?token=***&x=1,password=***'],
    ['fsname=u@h:/home/a@b', 'fsname=u@h:/home/a@b'],
    ['fsname=https://h:8080/x', 'fsname=https://h:8080/x'],
  ])('%s is logged as %s', (given, masked) => expect(maskSecrets(given)).toBe(masked));

  test('no password in a URL survives', () => {
    holds(
      soup('a', '@', ':', '/', ',', '\\', '='),
      (noise) => !maskSecrets(`ro,fsname=x://u:${noise}SECRET${noise}@h`).includes('SECRET'),
    );
  });

  test('what is no record is none', () => {
    holds(fc.oneof(fc.json(), fc.string()), (line) => parseRecord(line) === undefined);
  });
});

describe('times', () => {
  const now = new Date('2026-03-10T12:00:00Z');

  test.each([
    ['2h', '2026-03-10T10:00:00Z'],
    ['3 days ago', '2026-03-07T12:00:00Z'],
    ['2026-03-01T14:00+02:00', '2026-03-01T12:00:00Z'],
    ['2026-03-01', '2026-03-01T00:00'],
  ])('%s', (text, time) => expect(parseTime(text, now)).toBe(Date.parse(time)));

  test.each(['2026-02-30', '2026-13-01', '01/02/2026', '7', ''])('%j is none', (text) => {
    expect(parseTime(text, now)).toBeUndefined();
  });

  test('what is written can be read', () => {
    holds(
      fc.date({ min: new Date(0), max: new Date('2999-01-01'), noInvalidDate: true }),
      (date) => {
        expect([isoTime(date), parseTime(isoTime(date), now)]).toEqual([
          date.toISOString(),
          date.getTime(),
        ]);
      },
    );
  });
});
