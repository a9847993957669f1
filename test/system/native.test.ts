/** The C code itself: its size, and its decoder under the fuzzer. */
import { readdirSync, readFileSync } from 'node:fs';
import { FULL, must, sh } from '../support/system';

const NATIVE = `${PACKAGE_ROOT}/native-helper`;
const INCLUDE = `${PACKAGE_ROOT}/build/include`;

function codeLines(text) {
  return text
    .replace(/\/\*.*?\*\//gs, '')
    .split('\n')
    .filter((line) => line.trim()).length;
}

function linesIn(folder) {
  const sizes = readdirSync(`${NATIVE}/${folder}`, { recursive: true })
    .filter((name) => /\.[ch]$/.test(name))
    .map((name) => codeLines(readFileSync(`${NATIVE}/${folder}/${name}`, 'utf8')));
  return sizes.reduce((a, b) => a + b);
}

test('the privileged C is no larger than docs/security.md says', () => {
  const page = readFileSync(`${PACKAGE_ROOT}/docs/security.md`, 'utf8').replace(/\s+/g, ' ');
  const stated = (part) =>
    Number(new RegExp(`${part} under ([\\d,]+) lines`).exec(page)[1].replace(',', ''));
  expect(linesIn('common') + linesIn('setuid')).toBeLessThan(stated('It is'));
  expect(linesIn('service')).toBeLessThanOrEqual(700);
});

test('the fuzzer finds nothing in the decoder, and reaches a plan that the backstop passes', () => {
  const sources = `${PACKAGE_ROOT}/test/programs/fuzz-message.c ${NATIVE}/setuid/core/{message,backstop}.c ${NATIVE}/common/{io,proc,mounts}.c`;
  must(
    'root',
    `clang -g -O1 -fsanitize=fuzzer,address,undefined -fno-sanitize-recover=all -D_GNU_SOURCE -I${INCLUDE} ${sources} -o fuzz`,
  );
  const length = FULL ? '-max_total_time=600' : '-runs=3000000';
  const { status, err } = sh(
    'root',
    `./fuzz -seed=1 -max_len=9000 -use_value_profile=1 -print_coverage=1 ${length}`,
    900000,
  );
  expect([status, err.match(/ERROR|runtime error/)]).toEqual([0, null]);
  expect(err).toMatch(/^COVERED_FUNC.* may_mount /m);
  if (FULL) process.stderr.write(`fuzzer: ${/Done .*/.exec(err)[0]}\n`);
});
