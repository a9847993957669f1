/** `fusegate uninstall`. The former helpers come back first, and the journal goes last. */
import { rmdirSync, rmSync } from 'node:fs';
import { namesIn } from '../../cmd/system/files';
import { INSTALL_DIR, RUN_DIR, SERVICE_DIR } from '../../cmd/installation/paths';
import { placements, UNIT_NAMES } from '../layout';
import { removeAccount } from './account';
import { ask, callShell, exists, hasAppArmor, hasSystemd, step, type Run } from './actions';
import { FUSE_CONF, isEdited } from './configuration';
import { readJournal } from './journal';
import { restoreFile } from './place';

export function uninstall(run: Run): void {
  const journal = readJournal();
  if (!journal) {
    run.steps.push("nothing to do: 'fusegate install' has installed nothing here");
    return;
  }
  if (hasSystemd()) {
    step(run, `disable ${UNIT_NAMES.join(' ')}`, () => {
      for (const unit of UNIT_NAMES) ask('systemctl', 'disable', '--now', unit);
    });
  }
  const edited = [...placements('/usr'), FUSE_CONF]
    .filter((place) => isEdited(run, place))
    .map(({ path }) => path);
  for (const [path, placed] of Object.entries(journal.files))
    restoreFile(run, journal, path, placed, edited.includes(path));
  if (hasAppArmor()) {
    step(run, 'take our lines out of the AppArmor profile for fusermount3, if any', () => {
      callShell('apparmor.sh', 'restore_apparmor');
    });
  }
  for (const folder of journal.directories.toSorted().reverse()) {
    if (exists(folder) && !namesIn(folder).length)
      step(run, `remove ${folder}`, () => {
        rmdirSync(folder);
      });
  }
  removeAccount(run, journal);
  step(run, `remove ${INSTALL_DIR}`, () => {
    for (const folder of [RUN_DIR, SERVICE_DIR, INSTALL_DIR])
      rmSync(folder, { recursive: true, force: true });
  });
}
