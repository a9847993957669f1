/** Whether the CLI could write a record now, as far as can be told from outside its account. */
import { statfsSync } from 'node:fs';
import { statsOf } from '../../system/files';
import { mountUnder } from '../../mounts/mount-table';
import { LOG_DIR, LOG_FILE } from '../../installation/paths';
import { accountIds } from '../policy/policy-source';

export function logTrouble(): string | undefined {
  if (!statsOf(LOG_DIR)) return `${LOG_DIR} is missing`;
  for (const path of [LOG_DIR, LOG_FILE]) {
    const stats = statsOf(path);
    if (stats && (stats.uid !== accountIds()?.uid || !(stats.mode & 0o200))) {
      return `the fusegate account cannot write to ${path}`;
    }
  }
  const mount = mountUnder(LOG_DIR);
  if (mount?.flags.includes('ro') || mount?.options.includes('ro')) return 'Read-only file system';
  return statfsSync(LOG_DIR).bavail === 0 ? 'No space left on device' : undefined;
}
