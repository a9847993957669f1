/** Gives every test a clean system. */
import * as fs from 'node:fs';
import { BUDGET_DIR } from '../../cmd/audit-log/budget';
import { residentPid, startResident, stopResident } from './resident';
import { LOG, mounts, must, undo, WORK } from './system';

if (!process.env.FUSEGATE_SANDBOX) {
  throw new Error("These tests change /etc and mount, so they only run through 'sudo npm test'.");
}

beforeEach(async () => {
  fs.writeFileSync('/etc/fuse.conf', '');
  fs.writeFileSync('/etc/fstab', '');
  fs.rmSync(LOG, { force: true });
  fs.rmSync(BUDGET_DIR, { force: true, recursive: true });
  must('root', `rm -rf /etc/fuse.conf.d/*; mount -t tmpfs -o mode=755 work ${WORK}`);
  if (MODE !== 'cold' && !residentPid()) await startResident();
});

afterEach(async () => {
  const aborts = mounts().map(({ device }) => `/sys/fs/fuse/connections/${device}/abort`);
  for (const file of aborts.filter((path) => fs.existsSync(path))) fs.writeFileSync(file, '1');
  must('root', 'pkill -9 -U 2001,2002,2003,4242; pkill -9 -x "client|strace"; true');
  while (undo.length) await undo.pop()();
  must('root', `cd /; umount -l -c ${WORK}`);
});

afterAll(stopResident);
