/** The forms of time that journalctl takes, read in a zone that has summer time. */
import { execFileSync } from 'node:child_process';
import { buildSync } from 'esbuild';

const NOW = '2026-03-10T03:00:00Z'; // Monday 9 March, 23:00 in New York

const FORMS = {
  now: NOW,
  today: '2026-03-09T04:00:00Z',
  yesterday: '2026-03-08T05:00:00Z',
  tomorrow: '2026-03-10T04:00:00Z',
  'today UTC': '2026-03-10T00:00:00Z',
  'yesterday 14:00': '2026-03-08T18:00:00Z',
  '22:30': '2026-03-10T02:30:00Z',
  '9:05:07': '2026-03-09T13:05:07Z',
  '01:00 UTC': '2026-03-10T01:00:00Z',
  '2026-03-01': '2026-03-01T05:00:00Z',
  '26-3-1 14:00:01.25': '2026-03-01T19:00:01.250Z',
  'Sun 2026-03-01 14:00': '2026-03-01T19:00:00Z',
  'sunday  2026-03-01': '2026-03-01T05:00:00Z',
  '2026-03-01T14:00Z': '2026-03-01T14:00:00Z',
  '2026-03-01 14:00 +0530': '2026-03-01T08:30:00Z',
  '2026-03-01T14:00:00-08': '2026-03-01T22:00:00Z',
  '2026-07-01 14:00 Europe/Berlin': '2026-07-01T12:00:00Z',
  '2026-11-01 01:30': '2026-11-01T05:30:00Z',
  '2026-11-01 01:30 EDT': '2026-11-01T05:30:00Z',
  '2026-11-01 01:30 EST': '2026-11-01T06:30:00Z',
  '2026-03-08 03:30': '2026-03-08T07:30:00Z',
  '@1772373600': '2026-03-01T14:00:00Z',
  '-1h30min': '2026-03-10T01:30:00Z',
  '-90': '2026-03-10T02:58:30Z',
  '1.5 hours ago': '2026-03-10T01:30:00Z',
  '1 week 2 days ago': '2026-03-01T03:00:00Z',
  '1M ago': '2026-02-07T16:30:00Z',
  '+3h 500ms': '2026-03-10T06:00:00.500Z',
  '11min left': '2026-03-10T03:11:00Z',
};

const NO_TIMES = [
  ...['Mon 2026-03-01', '25:00', '12:60', '2026-03-01 14', '2026-03-00', '2 fortnights ago'],
  ...['14:00 Mars/Olympus', '14:00 BST', 'UTC', '@', '-', '+1h ago', 'ago', '2026'],
];

/** A process of its own, because jest cannot change the zone of this one. */
function parsedInNewYork(texts) {
  const contents = `import { parseTime } from './cmd/fusegate/log/times';
    const times = ${JSON.stringify(texts)}.map((text) => parseTime(text, new Date('${NOW}')));
    console.log(JSON.stringify(times));`;
  const [bundle] = buildSync({
    stdin: { contents, resolveDir: PACKAGE_ROOT },
    bundle: true,
    write: false,
  }).outputFiles;
  const env = { TZ: 'America/New_York' };
  const times = JSON.parse(execFileSync(process.execPath, { input: bundle.text, env }));
  return Object.fromEntries(texts.map((text, i) => [text, times[i] && new Date(times[i])]));
}

test('each form gives its time', () => {
  const expected = Object.entries(FORMS).map(([text, time]) => [text, new Date(time)]);
  expect(parsedInNewYork(Object.keys(FORMS))).toEqual(Object.fromEntries(expected));
});

test('what is no time gives none', () => {
  expect(Object.entries(parsedInNewYork(NO_TIMES)).filter(([, time]) => time)).toEqual([]);
});
