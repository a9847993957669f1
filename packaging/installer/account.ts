/** The account that the CLI runs under, and the log directory that it owns. */
import * as fs from 'node:fs';
import { BUDGET_DIR } from '../../cmd/audit-log/budget';
import { namesIn, orElse } from '../../cmd/system/files';
import { asPath } from '../../cmd/system/node-paths';
import { ACCOUNT_FILE, ACCOUNT_NAME, LOG_DIR } from '../../cmd/installation/paths';
import { ask, command, exists, putFile, step, type Run } from './actions';
import { saveJournal, type Journal } from './journal';

const { O_NOFOLLOW, O_NONBLOCK, O_RDONLY } = fs.constants;

/** The account can put anything under a name, and a file with a second link may be anyone's. */
function giveFileTo(uid: number, path: string): void {
  const fd = orElse(() => fs.openSync(asPath(path), O_RDONLY | O_NOFOLLOW | O_NONBLOCK), undefined);
  if (fd === undefined) return;
  const stats = fs.fstatSync(fd);
  if (stats.isFile() && stats.nlink === 1) fs.fchownSync(fd, uid, -1);
  fs.closeSync(fd);
}

function giveLogTo(uid: number): void {
  for (const name of namesIn(LOG_DIR)) giveFileTo(uid, `${LOG_DIR}/${name}`);
  fs.chownSync(LOG_DIR, uid, -1);
}

export function installAccount(run: Run, journal: Journal): void {
  if (!ask('id', '-u', ACCOUNT_NAME)) {
    journal.madeAccount = true;
    saveJournal(run, journal);
    const group = ask('getent', 'group', ACCOUNT_NAME) ? ['-g', ACCOUNT_NAME] : ['-U'];
    step(run, `make the account ${ACCOUNT_NAME}`, () => {
      command(
        'useradd',
        '-r',
        '-M',
        ...group,
        '-d',
        '/nonexistent',
        '-s',
        '/bin/false',
        ACCOUNT_NAME,
      );
    });
  }
  step(run, `write ${ACCOUNT_FILE} and give ${LOG_DIR} to the account`, () => {
    const [uid, gid] = ['-u', '-g'].map((flag) => Number(ask('id', flag, ACCOUNT_NAME)));
    if (!uid || !gid) throw new Error(`${ACCOUNT_NAME} needs a uid and a gid other than 0`);
    putFile(ACCOUNT_FILE, `${uid} ${gid}\n`, 0o644);
    if (!exists(LOG_DIR)) {
      fs.mkdirSync(LOG_DIR, { recursive: true });
      fs.chownSync(LOG_DIR, uid, Number(ask('getent', 'group', 'adm')?.split(':')[2] ?? 0));
      fs.chmodSync(LOG_DIR, 0o2750);
    }
    giveLogTo(uid);
  });
}

/** Records are kept, and pass to root so that no later owner of the uid gets them. */
export function removeAccount(run: Run, journal: Journal): void {
  // rm(1) works by descriptors, so the account cannot lead it elsewhere.
  if (exists(BUDGET_DIR))
    step(run, `remove ${BUDGET_DIR}`, () => {
      command('rm', '-rf', BUDGET_DIR);
    });
  if (namesIn(LOG_DIR).length)
    step(run, `keep the audit log in ${LOG_DIR}, for root`, () => {
      giveLogTo(0);
    });
  else if (exists(LOG_DIR))
    step(run, `remove ${LOG_DIR}`, () => {
      fs.rmdirSync(LOG_DIR);
    });
  if (!journal.madeAccount || !ask('id', '-u', ACCOUNT_NAME)) return;
  step(run, `remove the account ${ACCOUNT_NAME}`, () => {
    command('userdel', '--force', ACCOUNT_NAME);
  });
}
