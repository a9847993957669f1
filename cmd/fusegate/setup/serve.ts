/** `fusegate serve`: becomes the resident policy process, by way of serve.c. */
import { errorText } from '../../../conf/errno';
import { toList } from '../../../conf/text';
import { native } from '../../system/native';
import { CURRENT_DIR, SOCKET_FILE } from '../../installation/paths';
import { printJson } from '../terminal/output';
import { myUid } from '../users/users';

export function serve({ idle, json }: { idle: number; json?: boolean }): never {
  if (myUid() !== 0) throw new Error('only root can start the policy process; use sudo');
  if (!(idle >= 0)) throw new Error('--idle takes a number of seconds, or 0 to stay');
  if (json) printJson({ socket: SOCKET_FILE, pid: process.pid });
  const command = toList([`${CURRENT_DIR}/serve`, 'fusegate', `${idle}`]);
  const activated = process.env.LISTEN_PID;
  const variables = toList(activated ? [`LISTEN_PID=${activated}`] : []);
  const error = -native().exec(command, variables, activated ? 3 : -1);
  throw new Error(`cannot run ${CURRENT_DIR}/serve: ${errorText(error)}; see 'fusegate doctor'`);
}
