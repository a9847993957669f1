/** `fusegate doctor`. */
import { errnoOf, isError, reasonOf } from '../../../conf/errno';
import { CURRENT_DIR } from '../../installation/paths';
import { statsOf } from '../../system/files';
import { isInstalled } from '../audit/system-helpers';
import { isInContainer } from '../containers/service';
import { CHECKS, CHECKS_BEFORE_INSTALLING, type Check } from './checks';
import { printJson, printTable, type Status } from '../terminal/output';
import { withService } from './service';
import { trialMount } from './trial-mount';
import type { Trouble } from './trouble';

/** Exit status 0 says that mounting works, so a trial that breaks off is a failure. */
function attempt(look: () => Trouble | undefined): Trouble | undefined {
  try {
    return look();
  } catch (thrown) {
    return {
      status: look === trialMount ? 'failed' : 'warning',
      message: `cannot tell: ${reasonOf(thrown)}`,
      cure: isError(errnoOf(thrown), 'EACCES', 'EPERM')
        ? 'run this as root'
        : 'mend that, then run this again',
    };
  }
}

function checksForThisHost(): readonly Check[] {
  if (!isInstalled() && !statsOf(CURRENT_DIR)) return CHECKS_BEFORE_INSTALLING;
  return [...withService(CHECKS), ['trial-mount', 'a real mount and unmount worked', trialMount]];
}

export function doctor({ json }: { json?: boolean }): Status {
  if (isInContainer()) {
    const cure = "run 'fusegate doctor' and 'fusegate check --container NAME PATH' on the host";
    throw new Error(`this container mounts through the host's mount service; ${cure}`);
  }
  const results = checksForThisHost().map(([id, message, look]) => ({
    id,
    ...(attempt(look) ?? { status: 'ok', message, cure: null }),
  }));
  if (json) {
    printJson(results);
  } else {
    const rows = results.flatMap(({ id, status, message, cure }) => [
      [id, status, message],
      ...(cure ? [['', '', `cure: ${cure}`]] : []),
    ]);
    printTable(['CHECK', 'RESULT', 'DETAIL'], rows);
  }
  return results.some(({ status }) => status === 'failed') ? 1 : 0;
}
