/**
 * `npm run test:guards [-- WORDS...]`: takes each guard out in turn, and sees its test fail.
 * WORDS choose the guards that have any of them in their name, or in that of their test's file.
 * `--verbose` shows how each test failed. `--exist` only sees that the tests exist.
 */
import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { basename } from 'node:path';
import { parseArgs } from 'node:util';
import { parseMountInfo, type MountEntry } from '../../conf/mountinfo';
import { sandboxWorkshop } from '../support/other-cli';
import { GUARDS, UNOBSERVABLE, whyStale, type Guard } from './list';
import { installMutant } from './mutant';
import { tryTests } from './trial';

const OPTIONS = { verbose: { type: 'boolean' }, exist: { type: 'boolean' } } as const;

type Listed = Guard | (typeof UNOBSERVABLE)[number];

let problems = 0;

function complain(word: string, name: string, detail: string): void {
  problems++;
  console.log(`${word.padEnd(9)}${name}\n         ${detail}`);
}

function applies(check: Listed): boolean {
  const why = whyStale(check);
  if (why) complain('STALE', check.name, why);
  return !why;
}

function answersTo(check: Listed, word: string): boolean {
  return check.name.includes(word) || ('test' in check && basename(check.test.path).includes(word));
}

function byTestFile(guards: Guard[]): Guard[][] {
  const groups = new Map<string, Guard[]>();
  for (const guard of guards) {
    const key = `${guard.test.project} ${guard.test.path}`;
    groups.set(key, [...(groups.get(key) ?? []), guard]);
  }
  return [...groups].sort(([a], [b]) => b.localeCompare(a)).map(([, group]) => group);
}

/** A test that fails anyway proves nothing, so each first runs on the unpatched program. */
async function withSoundTests(guards: Guard[], run: boolean): Promise<Guard[]> {
  const tests = guards.map(({ test }) => test);
  const verdicts = await tryTests(tests, run);
  return guards.filter(({ name, test }, index) => {
    const { status, message } = verdicts[index];
    if (status === 'missing') complain('NO TEST', name, `'${test.title}' ${message}`);
    else if (run && status !== 'passed')
      complain('BROKEN', name, `without the patch, '${test.title}' has ${status}: ${message}`);
    return status === 'passed';
  });
}

function mountTable(): MountEntry[] {
  return parseMountInfo(readFileSync('/proc/self/mountinfo'));
}

/** A patched helper may mount where the tests' own clean-up does not look. */
function removeMountsSince(before: MountEntry[]): void {
  const added = mountTable().filter(({ id }) => !before.some((old) => old.id === id));
  for (const { mountpoint } of added.reverse()) spawnSync('umount', ['-l', '-c', mountpoint]);
}

async function isCaught(guard: Guard, verbose?: boolean): Promise<boolean> {
  const started = Date.now();
  let restore;
  try {
    restore = await installMutant(await sandboxWorkshop(), guard);
  } catch (thrown) {
    complain('NO BUILD', guard.name, (thrown as Error).message);
    return false;
  }
  const before = mountTable();
  const [{ status, message }] = await tryTests([guard.test]).finally(restore);
  removeMountsSince(before);
  if (status !== 'failed') {
    complain('SURVIVED', guard.name, `with the patch, '${guard.test.title}' has ${status}`);
    return false;
  }
  console.log(`caught   ${guard.name} (${((Date.now() - started) / 1000).toFixed(1)} s)`);
  if (verbose) console.log(`         ${message}`);
  return true;
}

/** Returns how many were caught. The guards' tests are in one file. */
async function countCaught(group: Guard[], verbose?: boolean): Promise<number> {
  const guards = await withSoundTests(group, true);
  let caught = 0;
  for (const guard of guards) caught += Number(await isCaught(guard, verbose));
  // If a patch has spoiled the sandbox, the failures that followed it mean nothing.
  return guards.length && (await withSoundTests(guards.slice(-1), true)).length ? caught : 0;
}

async function main(): Promise<number> {
  const args = process.argv.slice(3);
  const { values, positionals } = parseArgs({ args, options: OPTIONS, allowPositionals: true });
  const unknown = positionals.find((word) => !GUARDS.some((guard) => answersTo(guard, word)));
  if (unknown) throw new Error(`no guard's name contains '${unknown}'; see test/guards/tables`);
  if (!process.env.FUSEGATE_SANDBOX) throw new Error("run this as 'sudo npm run test:guards'");
  const isChosen = (check: Listed) =>
    !positionals.length || positionals.some((word) => answersTo(check, word));
  const chosen = GUARDS.filter(isChosen);
  const unobservable = UNOBSERVABLE.filter(isChosen).filter(applies);
  let caught = 0;
  for (const group of byTestFile(chosen.filter(applies))) {
    if (values.exist) await withSoundTests(group, false);
    else caught += await countCaught(group, values.verbose);
  }
  if (values.exist) console.log(`${chosen.length} guards looked at, ${problems} problems`);
  else {
    for (const { name, reason } of unobservable)
      console.log(`untested ${name}\n         ${reason}`);
    console.log(`${caught} of ${chosen.length} guards caught; ${unobservable.length} unobservable`);
  }
  return problems ? 1 : 0;
}

main().then(process.exit, (thrown: Error) => {
  console.error(`test:guards: ${thrown.message}`);
  process.exit(2);
});
