/** `fusegate doctor`. */
import { errnoOf, isError, reasonOf } from '../../../conf/errno';
import { CHECKS, type Trouble } from './checks';
import { printJson, printTable, type Status } from '../terminal/output';
import { trialMount } from './trial-mount';

function attempt(look: () => Trouble | undefined): Trouble | undefined {
  try {
    return look();
  } catch (thrown) {
    return {
      status: 'warning',
      message: `cannot tell: ${reasonOf(thrown)}`,
      cure: isError(errnoOf(thrown), 'EACCES', 'EPERM')
        ? 'run this as root'
        : 'mend that, then run this again',
    };
  }
}

export function doctor({ json }: { json?: boolean }): Status {
  const results = [
    ...CHECKS,
    ['trial-mount', 'a real mount and unmount worked', trialMount] as const,
  ].map(([id, message, look]) => ({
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
