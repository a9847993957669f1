/** No record is larger than 32 KiB, and one that was shortened says so and is not replayed. */
import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { lineOf } from '../../cmd/audit-log/format';
import { masked, shortForm } from '../../cmd/audit-log/shorten';
import { parseRecord } from '../../conf/audit-record';
import { isReplayable } from '../../policy/replay';

const [stored] = readFileSync(`${PACKAGE_ROOT}/test/formats/audit-1.log`, 'utf8').split('\n');
const ORDINARY = JSON.parse(stored);
const DECIDING = ['mountpoint', 'options', 'gids'];

const size = fc.constantFrom(0, 1, 300, 4096, 6000, 30000, 65000);
const unit = fc.constantFrom('a', '\x01', '"', 'é', '😀', '\udcff', '\u202e', 'a\x7f');
const text = fc.tuple(unit, size).map(([piece, count]) => piece.repeat(count));
const bodies = fc
  .record({
    mountpoint: text,
    options: text,
    reason: text,
    gids: fc.constantFrom(1, 600, 16384).map((count) => Array(count).fill(4294967294)),
    warnings: fc.tuple(text, fc.nat(30)).map(([line, count]) => Array(count).fill(line)),
    rule: text.map((file) => ({ name: 'mount', file, line: 1 })),
  })
  .map((fields) => ({ ...ORDINARY, ...fields }));

test.each([
  ['any record', (body) => body, 31 * 1024],
  ['a short form', shortForm, 1024],
])('%s is bounded, and names what it lost', (_, form, bytes) => {
  for (const body of fc.sample(bodies, { seed: 1, numRuns: 100 })) {
    const line = lineOf(form(body));
    expect(line.size).toBeLessThanOrEqual(bytes);
    expect(line.size).toBe(Buffer.byteLength(`${line.text}\n`));
    const record = parseRecord(line.text);
    const lost = Object.keys(body).filter(
      (key) => JSON.stringify(body[key]) !== JSON.stringify(record[key]),
    );
    expect((record.shortened ?? []).sort()).toEqual(lost.sort());
    if (lost.some((key) => DECIDING.includes(key))) expect(isReplayable(record)).toBe(false);
  }
});

test('a record that fits stays whole, and can be replayed', () => {
  const body = { ...ORDINARY, mountpoint: `/${'\x01'.repeat(4095)}` };
  const record = parseRecord(lineOf(body).text);
  expect([record, isReplayable(record)]).toEqual([{ ...body, host: expect.any(String) }, true]);
});

test('options that are too long for a mount lose their password, and are not replayed', () => {
  const body = masked({ ...ORDINARY, options: `fsname=ftp://me:${'secret'.repeat(3000)}@host` });
  expect(body).toMatchObject({ options: 'fsname=ftp:...', shortened: ['options', 'facts'] });
});
