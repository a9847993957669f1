/** The installer's entry. `fusegate` passes its request as JSON, and shows the answer. */
import { resolve } from 'node:path';
import type { InstallAnswer, InstallRequest } from '../../cmd/fusegate/setup/install';
import { CURRENT_DIR } from '../../cmd/installation/paths';
import { ask, exists, type Run } from './actions';
import { install } from './install';
import { readJournal } from './journal';
import { uninstall } from './uninstall';

const request = JSON.parse(process.argv[2] ?? '{}') as InstallRequest;
const destdir = request.destdir ? resolve(request.destdir).replace(/\/$/, '') : '';
const run: Run = { dryRun: request.dryRun, destdir, steps: [] };
const answer: InstallAnswer = { steps: run.steps };

try {
  process.umask(0o022);
  if (
    !destdir &&
    ask('dpkg-query', '-W', '-f', '${Status}', 'fusegate')?.endsWith('ok installed')
  ) {
    throw new Error("dpkg manages fusegate here; use apt, and 'apt install fuse3' to go back");
  }
  if (!destdir && exists(CURRENT_DIR) && !readJournal() && ask('rpm', '--query', 'fusegate')) {
    throw new Error("rpm manages fusegate here; use dnf, and 'dnf swap fusegate fuse3' to go back");
  }
  if (!destdir && !run.dryRun && process.getuid?.() !== 0) {
    throw new Error('this changes the system, so run it with sudo, or look first with --dry-run');
  }
  if (request.action === 'uninstall') uninstall(run);
  else install(run, request.node ?? process.execPath, request.copyNode);
} catch (thrown) {
  answer.error = (thrown as Error).message;
}
console.log(JSON.stringify(answer));
