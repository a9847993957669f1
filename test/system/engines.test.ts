/** The embedded engine beside Node.js: the same answers, and no input that stalls or corrupts it. */
import * as fs from 'node:fs';
import { embed } from '../../packaging/build/embedded';
import { compiledQuickJs } from '../../packaging/build/quickjs';
import { openWorkshop } from '../../packaging/build/workshop';
import { AWKWARD, awkwardInput, framed, samplesOf } from '../engine/inputs';
import { answerOf, SUBJECTS } from '../engine/subjects';
import { exerciser, installedBuild } from '../support/other-cli';
import { FULL, must, sh, WORK } from '../support/system';

const NAMES = Object.keys(SUBJECTS);

async function onEngine(subject, inputs, limits = '', quietly = '') {
  fs.writeFileSync(`${WORK}/inputs`, framed(inputs));
  const script = `${limits} exec ${await exerciser()} ${subject} ${quietly} <inputs >answers`;
  const { status, err } = sh('root', script, 180000);
  expect([status, err]).toEqual([0, '']);
  return fs.readFileSync(`${WORK}/answers`, 'utf8').split('\n').slice(0, -1);
}

test('this build has the embedded engine', () => {
  expect(installedBuild().engine).toBe('quickjs');
});

describe('both engines give the same answers', () => {
  test.each(NAMES)('%s', async (subject) => {
    const inputs = samplesOf(subject, FULL ? 20000 : 400);
    const expected = inputs.map((input) => answerOf(subject, input));
    expect(await onEngine(subject, inputs)).toEqual(expected);
    expect(new Set(expected).size).toBeGreaterThan(40);
  });

  test('and the calls among them are decided by many rules, and hold bytes that are not UTF-8', () => {
    const answers = samplesOf('call', 400).map(SUBJECTS.call);
    expect(new Set(answers.map(({ rule }) => rule)).size).toBeGreaterThan(10);
    expect(answers.filter(({ plan }) => plan).length).toBeGreaterThan(20);
    expect(answers.filter(({ records }) => records[0].includes('\\udcff'))).not.toEqual([]);
  });
});

/** Work that grew with the square of the size would take hours. The benchmark has the times. */
test.each(AWKWARD.map((shape) => [shape[0], JSON.stringify(shape.slice(2)), shape]))(
  'no stall, and bounded memory, in %s with %s up to its limit',
  async (subject, _, shape) => {
    const input = awkwardInput(shape, FULL || shape[1] < 1 << 20 ? 1 : 1 / 4);
    const limits = `ulimit -t 20 -v ${32768 + input.length / 2};`.replace(/\.5/, '');
    expect(await onEngine(subject, [input], limits, 'quietly')).toHaveLength(1);
  },
);

test('the fuzzer finds nothing in the host, its arena or the parsers', async () => {
  const flags = ['-O1', '-fPIC', '-fsanitize=address,fuzzer-no-link'];
  const toolchain = { compiler: 'clang', arch: process.arch, flags };
  const shop = await openWorkshop(installedBuild(), `${WORK}/shop`);
  shop.engines[0] = await compiledQuickJs(toolchain);
  const main = [`${PACKAGE_ROOT}/test/engine/fuzz-main.c`, '-fsanitize=fuzzer'];
  await embed({ ...shop, toolchain }, 'test/engine/fuzzed.ts', `${WORK}/fuzz`, main);

  // The first byte of an input picks its target: a subject, the two for the host, or the arena.
  must('root', 'install -d -o alice corpus');
  [...NAMES.keys(), NAMES.length, NAMES.length + 1, 255].forEach((first) => {
    samplesOf(NAMES[first] ?? 'call', 30).forEach((input, i) =>
      fs.writeFileSync(`${WORK}/corpus/${first}-${i}`, Uint8Array.of(first, ...input)),
    );
  });
  const length = FULL ? '-max_total_time=600' : '-runs=3000';
  const { status, err } = sh(
    'alice',
    `cd corpus; ../fuzz -seed=1 -max_len=4096 -timeout=60 -detect_leaks=0 ${length} .`,
    900000,
  );
  expect([status, status ? err.slice(-4000) : '']).toEqual([0, '']);
  expect(err).toMatch(/^Done \d+ runs/m);
  if (FULL) process.stderr.write(`engine fuzzer: ${/Done .*/.exec(err)[0]}\n`);
}, 1200000);
