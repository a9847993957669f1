/** What the mount service does with a client that breaks the protocol. */
import { readdirSync, readFileSync } from 'node:fs';
import { signal } from '../support/pacing';
import { begin, nextWorker, oddClient, quiet, serve } from '../support/service';
import { directory, FULL, mountpoints, must, records, sh, WORK } from '../support/system';

/** A call that goes through every step. */
const ARGS = '--sync-init -o auto_unmount m';
const ANSWERED = ['adopt', 'tell', 'await', 'watch', 'result'];
const MALFORMED = 'the mount service got a malformed request, or one from another process';

beforeEach(async () => {
  directory('alice', 'm');
  await serve();
});

async function expectNothingMounted(label) {
  await quiet();
  expect([label, mountpoints()]).toEqual([label, []]);
  expect([label, records().at(-1)?.outcome]).not.toEqual([label, 'mounted']);
}

test('an honest stand-in is taken through every step', () => {
  expect(must('root', oddClient('', ARGS))).toBe(['connect', 'ready', ...ANSWERED, ''].join('\n'));
  expect(mountpoints()).toEqual(['m']);
});

test('a malformed request reaches no policy', () => {
  const shapes = [
    'empty',
    'short',
    'header',
    'oversized',
    'negative',
    'endless-number',
    'nameless',
  ];
  for (const action of [...shapes, 'descriptor', 'descriptors', 'fork,send'])
    expect([action, sh('root', oddClient(`ready=${action}`, ARGS))]).toEqual([
      action,
      { status: 1, out: 'connect\nready\n', err: `fusegate-mountd: ${MALFORMED}\n` },
    ]);
  expect([records(), mountpoints()]).toEqual([[], []]);
});

test.each(ANSWERED)('a malformed answer to %s leaves no mount', async (step) => {
  const shapes = ['empty', 'short', 'long', 'oversized', 'negative', 'high'];
  for (const action of [...shapes, 'descriptor', 'descriptors', 'fork,send', 'quit']) {
    const { status, out } = sh('root', oddClient(`${step}=${action}`, ARGS));
    expect([action, status, out]).toEqual([action, 1, expect.stringContaining(step)]);
    await expectNothingMounted(action);
  }
});

test('an answer that is no errno is not passed on as one', () => {
  const said = (action) => sh('root', oddClient(`watch=${action}`, ARGS)).err;
  expect([said('negative'), said('high')]).toEqual([said('short'), said('short')]);
});

test('a request that comes before it is asked for is refused', async () => {
  const worker = await nextWorker();
  await signal(worker, 'SIGSTOP');
  const call = begin(oddClient('connect=send,wait ready=silent', 'm'));
  await call.printed('waiting');
  process.kill(worker, 'SIGCONT');
  call.proceed();
  expect(await call).toMatchObject({ status: 1, err: expect.stringContaining('before it asked') });
  expect(records()).toEqual([]);
});

test('a repeated message ends the call, and answers no later question', async () => {
  for (const step of ['ready', ...ANSWERED.slice(0, -1)]) {
    const worker = await nextWorker();
    const call = begin(oddClient(`${step}=wait,send,send,wait`, ARGS));
    await call.printed('waiting');
    await signal(worker, 'SIGSTOP');
    call.proceed();
    await call.printed('waiting', 2);
    process.kill(worker, 'SIGCONT');
    call.proceed();
    const { status, out } = await call;
    expect([status, out.split('\n').slice(-4)]).toEqual([1, [step, 'waiting', 'waiting', '']]);
    await expectNothingMounted(step);
  }
});

test('a silent client is dropped at each step, and its late answer changes nothing', async () => {
  // The FUSE program has five minutes for its go-ahead.
  const steps = ['ready', ...ANSWERED].filter((step) => FULL || step !== 'await');
  directory('alice', ...steps);
  const calls = steps.map((step) =>
    begin(oddClient(`${step}=wait,send`, `--sync-init -o auto_unmount ${step}`)),
  );
  for (const call of calls) await call.printed('waiting');
  if (FULL) await new Promise((resolve) => setTimeout(resolve, 300000));
  await quiet();
  for (const call of calls) call.proceed();
  const results = await Promise.all(calls);
  expect(results.map(({ status }) => status)).toEqual(steps.map(() => 1));
  expect(results[0].err).toContain('got no request in time');
  expect(mountpoints()).toEqual([]);
});

test('the fuzzer finds nothing in the decoder, and gets requests through it', () => {
  const sources = `${PACKAGE_ROOT}/{test/programs/fuzz-request.c,native-helper/service/request.c}`;
  const flags = '-g -O1 -fsanitize=fuzzer,address,undefined -fno-sanitize-recover=all';
  must('root', `clang ${flags} -D_GNU_SOURCE -I${PACKAGE_ROOT}/build/include ${sources} -o fuzz`);
  const length = FULL ? '-max_total_time=60' : '-runs=300000';
  const { status, err } = sh(
    'root',
    `mkdir found; ./fuzz found -seed=1 -max_len=300 -len_control=0 -use_value_profile=1 ${length}`,
    900000,
  );
  expect([status, err.match(/ERROR|runtime error/)]).toEqual([0, null]);
  const found = readdirSync(`${WORK}/found`).map((name) => readFileSync(`${WORK}/found/${name}`));
  expect(
    found.some((packet) => packet.length > 40 && packet.readInt32LE() === 1 && !packet.at(-1)),
  ).toBe(true);
  if (FULL) process.stderr.write(`request fuzzer: ${/Done .*/.exec(err)[0]}\n`);
});
