/** `mount -N`. From here on, programs and libraries come from that namespace. */
import { errorText } from '../../conf/errno';
import { close, open } from '../system/descriptors';
import { linkOf, orElse } from '../system/files';
import { native } from '../system/native';
import { Failure } from './failure';

const USAGE = 'as root, give a process id or a file such as /proc/PID/ns/mnt';

/** Undefined once we are inside. */
function obstacleTo(fd: number): string | undefined {
  const owner = native().namespaceOwner(fd);
  if (owner < 0) return `${errorText(-owner)}; ${USAGE}`;
  const name = linkOf(`/proc/self/fd/${owner}`);
  close(owner);
  if (name === undefined || name !== linkOf('/proc/self/ns/user')) {
    const cause = 'it belongs to another user namespace, whose user chooses what we would run';
    return `${cause}; run mount inside both, with 'nsenter --user --mount'`;
  }
  const error = -native().enterNamespace(fd);
  return error ? `${errorText(error)}; ${USAGE}` : undefined;
}

export function enterNamespace(name: string): void {
  const fd = orElse(() => open(/^\d+$/.test(name) ? `/proc/${name}/ns/mnt` : name), -1);
  const obstacle = obstacleTo(fd);
  if (fd >= 0) close(fd);
  if (obstacle)
    throw new Failure('system', `cannot enter the mount namespace ${name}: ${obstacle}`);
}
