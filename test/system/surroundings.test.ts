/** Mounting needs no more of a system than libfuse's helpers do. */
import * as fs from 'node:fs';
import { startResident, stopResident } from '../support/resident';
import { allowedBy, BROKEN_OPENSSL, expectEverythingWorks } from '../support/settings';
import {
  become,
  change,
  client,
  directory,
  LIB,
  mountpoints,
  must,
  rules,
  sh,
  undo,
  WORK,
} from '../support/system';

beforeEach(() => {
  directory('alice', 'm');
  directory('bob', 'n');
});

test.each(BROKEN_OPENSSL)('with %s', (_, script, back) => {
  change(script, back);
  expectEverythingWorks();
  expect(sh('alice', 'fusegate check m')).toMatchObject({ status: 0, err: '' });
});

test('under MemoryDenyWriteExecute=yes', () => {
  expect(sh('root', "unit-filter mdwe node -e ''").status).not.toBe(0);
  expectEverythingWorks('unit-filter mdwe');
});

test('under SystemCallFilter=@system-service @mount', () => {
  const filter = `unit-filter ${allowedBy('@system-service', '@mount')}`;
  expect(sh('root', `${filter} perl -e 'syscall(1000)'`).status).not.toBe(0);
  expectEverythingWorks(filter);
});

test.each(['cold', 'warm'])('with Node.js removed, %s', async (mode) => {
  change('mv /usr/bin/node /usr/bin/away', 'mv /usr/bin/away /usr/bin/node');
  const needless = `${LIB}/binding.node`;
  change(`mv ${needless} ${needless}.away`, `mv ${needless}.away ${needless}`);
  expect(sh('root', '/usr/lib/fusegate/node -v').status).toBe(127);
  undo.push(stopResident);
  if (mode === 'warm') await startResident();
  expectEverythingWorks();
});

test('within 16 MB of address space and 20 descriptors, with no thread', () => {
  const limits = 'prlimit --as=16000000 --nofile=20 setpriv --bounding-set -sys_resource';
  const calls = 'strace -f -o trace -e trace=clone,clone3';
  must('root', `${calls} ${limits} ${become('alice')} ${client('m', { dead: true })}`);
  expect(mountpoints()).toEqual(['m']);
  expect(fs.readFileSync(`${WORK}/trace`, 'utf8')).not.toContain('CLONE_THREAD');
});

test('where no thread can be had, a name restricts and does not grant', () => {
  const noThreads = 'strace -f -o /dev/null -e trace=clone3 -e inject=clone3:error=EAGAIN -u alice';
  const attempt = (args) => sh('root', `${noThreads} ${client(args, { dead: true })}`);
  rules('[user bob]\nmount = deny');
  expect(attempt('m')).toMatchObject({ status: 1, err: expect.stringContaining('cannot look up') });
  rules('[user alice]\nallow_other = allow');
  expect(attempt('-o allow_other m').status).toBe(1);
  expect(attempt('m').status).toBe(0);
});

test('the CLI starts untraceable even as the caller, since they cannot read it', () => {
  expect(fs.statSync(`${LIB}/policy`).mode & 0o7777).toBe(0o711);
});
