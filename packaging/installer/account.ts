/** The account that the CLI runs under, and the log directory that it owns. */
import * as fs from 'node:fs';
import { namesIn } from '../../cmd/system/files';
import { ACCOUNT_FILE, ACCOUNT_NAME, LOG_DIR } from '../../cmd/installation/paths';
import { ask, command, exists, putFile, step, type Run } from './actions';
import { saveJournal, type Journal } from './journal';

function giveLogTo(uid: number): void {
  for (const name of ['.', ...namesIn(LOG_DIR)]) fs.lchownSync(`${LOG_DIR}/${name}`, uid, -1);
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
