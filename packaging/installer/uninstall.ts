/** `fusegate uninstall`. The former helpers come back first, and the journal goes last. */
import { rmdirSync, rmSync } from 'node:fs';
import { namesIn } from '../../cmd/system/files';
import { INSTALL_DIR, RUN_DIR } from '../../cmd/installation/paths';
import { removeAccount } from './account';
import { ask, exists, hasSystemd, step, type Run } from './actions';
import { SOCKET_UNIT } from './install';
import { readJournal } from './journal';
import { restoreFile } from './place';

export function uninstall(run: Run): void {
  const journal = readJournal();
  if (!journal) {
    run.steps.push("nothing to do: 'fusegate install' has installed nothing here");
    return;
  }
  if (hasSystemd()) {
    step(run, `disable ${SOCKET_UNIT}`, () => {
      ask('systemctl', 'disable', '--now', SOCKET_UNIT);
      ask('systemctl', 'stop', 'fusegate.service');
    });
  }
  for (const [path, placed] of Object.entries(journal.files))
    restoreFile(run, journal, path, placed);
  for (const folder of journal.directories.toSorted().reverse()) {
    if (exists(folder) && !namesIn(folder).length)
      step(run, `remove ${folder}`, () => {
        rmdirSync(folder);
      });
  }
  removeAccount(run, journal);
  step(run, `remove ${INSTALL_DIR}`, () => {
    for (const folder of [RUN_DIR, INSTALL_DIR]) rmSync(folder, { recursive: true, force: true });
  });
}
