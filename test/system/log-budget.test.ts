/** One user cannot fill the log's disk. */
import * as fs from 'node:fs';
import { BUDGET_BYTES, BUDGET_DIR, HOUR_MS } from '../../cmd/audit-log/budget';
import { SOCKET_FILE } from '../../cmd/installation/paths';
import { parseRecord } from '../../conf/audit-record';
import { startResident, stopResident } from '../support/resident';
import {
  background,
  directory,
  LIB,
  LOG,
  mount,
  mounted,
  must,
  pause,
  records,
  rules,
  sh,
  undo,
  until,
} from '../support/system';

const logLines = () => fs.readFileSync(LOG, 'utf8').trimEnd().split('\n');
const shown = (words = '') =>
  must('root', `fusegate log --json ${words}`).trimEnd().split('\n').map(parseRecord);
const callsIn = (list) => list.reduce((sum, { summary }) => sum + (summary?.calls ?? 1), 0);

/** Makes `times` calls, four at once, that each leave a record of about 28 KB. */
function flood(times) {
  const path = 'x'.repeat(14000);
  sh('alice', `seq ${times} | xargs -P 4 -I {} fusermount3 -uq /${path}`);
}

function useUpBudget(user) {
  sh(user, 'fusermount3 -uq /');
  must('root', `truncate -s 1M ${BUDGET_DIR}/*; : >${LOG}`);
}

function letAnHourPass() {
  for (const name of fs.readdirSync(BUDGET_DIR)) {
    const earlier = name.replace(/^\d+/, (hour) => hour - 1);
    fs.renameSync(`${BUDGET_DIR}/${name}`, `${BUDGET_DIR}/${earlier}`);
  }
}

// A new hour brings a new budget.
beforeEach(async () => {
  const left = HOUR_MS - (Date.now() % HOUR_MS);
  if (left < 60000) await pause(left);
});

test('a path of 65,000 control characters leaves a small record that says so', () => {
  rules('[default]\nmount = deny');
  sh('alice', `fusermount3 -uq "$(head -c 65000 /dev/zero | tr '\\0' '\\1')"`);
  expect(fs.statSync(LOG).size).toBeLessThanOrEqual(32 * 1024);
  expect(records()).toMatchObject([
    { uid: 2001, shortened: expect.arrayContaining(['mountpoint']) },
  ]);
});

test('options that were cut are marked, so that no replay judges what is left', () => {
  directory('alice', 'm');
  mount('alice', `-o fsname=host:${'x'.repeat(20000)} m`);
  expect(records()).toMatchObject([{ decision: 'deny', shortened: ['options', 'facts'] }]);
});

test('the resident and separate CLIs share one budget, and every call is accounted for', async () => {
  undo.push(stopResident);
  await startResident();
  flood(130);
  await stopResident();
  flood(30);
  await startResident();
  flood(20);
  const whole = logLines().filter((line) => !parseRecord(line).over_budget);
  expect(whole.join('\n').length).toBeGreaterThan(BUDGET_BYTES - 128 * 1024);
  expect(whole.join('\n').length).toBeLessThanOrEqual(BUDGET_BYTES);
  expect(logLines()).toHaveLength(whole.length + 1);
  expect(callsIn(shown('--user alice --decision deny --action unmount'))).toBe(180);
});

describe('past the budget', () => {
  beforeEach(() => {
    directory('alice', 'm');
    directory('bob', 'n');
    useUpBudget('alice');
  });

  test('what changes something is recorded in short form, and is not replayed', () => {
    rules('[default]\naudit = required');
    mounted('alice', 'm');
    must('alice', 'fusermount3 -u m');
    const short = { over_budget: true, uid: 2001, mountpoint: '/run/work/m' };
    expect(records()).toMatchObject([
      { ...short, outcome: 'mounted', shortened: expect.arrayContaining(['facts']) },
      { ...short, outcome: 'unmounted' },
    ]);
    rules('[default]\nmount = deny');
    expect(sh('root', 'fusegate audit --replay')).toMatchObject({
      out: expect.stringContaining('0 of 0'),
      err: expect.stringContaining('1 more could not be replayed'),
    });
  });

  test('others are recorded whole, and root has no budget', () => {
    mounted('bob', 'n');
    must('root', 'fusermount3 -u n');
    expect(records().map(({ uid, over_budget }) => [uid, over_budget])).toEqual([
      [2002, undefined],
      [0, undefined],
    ]);
    const trace = must('root', 'strace -f -e trace=%file fusermount3 -uq n 2>&1; true');
    expect(trace).toContain(LOG);
    expect(trace).not.toContain(BUDGET_DIR);
  });

  test('a resident that ends closes its counts', async () => {
    fs.rmSync(SOCKET_FILE, { force: true });
    const resident = background('root', `exec ${LIB}/serve 2`);
    await until(() => fs.existsSync(SOCKET_FILE));
    sh('alice', 'for i in 1 2 3; do fusermount3 -uq /; done');
    await resident;
    expect(records().map(({ summary }) => summary.calls)).toEqual([1, 2]);
  });

  test("a count is shown while it runs, and anyone's call in a later hour closes it", () => {
    for (let i = 0; i < 4; i++) mount('alice', '-o allow_other m');
    const summary = { uid: 2001, action: 'mount', decision: 'deny', rule: { name: 'log_budget' } };
    expect(shown()).toMatchObject([
      { ...summary, summary: { calls: 1 } },
      { ...summary, summary: { calls: 3, open: true } },
    ]);
    expect(must('root', 'fusegate log -n 1')).toContain('3 more calls');
    letAnHourPass();
    mounted('bob', 'n');
    mounted('alice', 'm');
    expect(shown()).toEqual(records());
    expect(records().map((record) => record.summary?.calls ?? 'facts' in record)).toEqual([
      1,
      3,
      true,
      true,
    ]);
    expect(fs.readdirSync(BUDGET_DIR)).toHaveLength(2);
  });
});
