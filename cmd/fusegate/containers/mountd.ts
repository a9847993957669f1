/** `fusegate mountd`: becomes the mount service. */
import { errorText } from '../../../conf/errno';
import { toList } from '../../../conf/text';
import { CURRENT_DIR, SERVICE_SOCKET } from '../../installation/paths';
import { native } from '../../system/native';
import { printJson } from '../terminal/output';
import { myUid } from '../users/users';

const PROGRAM = `${CURRENT_DIR}/mountd`;

export function mountd({ json }: { json?: boolean }): never {
  if (myUid() !== 0) throw new Error('only root can start the mount service; use sudo');
  if (json) printJson({ socket: SERVICE_SOCKET, pid: process.pid });
  const activated = process.env.LISTEN_PID === `${process.pid}`;
  const variables = toList(activated ? [`LISTEN_PID=${process.pid}`, 'LISTEN_FDS=1'] : []);
  const command = toList([PROGRAM, 'fusegate-mountd']);
  const error = -native().exec(command, variables, activated ? 3 : -1);
  throw new Error(`cannot run ${PROGRAM}: ${errorText(error)}; see 'fusegate doctor'`);
}
