/** A container's call, as far as it can be imagined from the host, which cannot see its files. */
import { plainPath } from '../../../conf/plain-path';
import { assumedFacts } from '../../../policy/assumed-facts';
import type { Caller, Facts } from '../../../policy/types';
import { uidInside } from './service';

export const ASSUMED =
  "the container's files are not examined: the path is taken for an empty directory of the caller's that is not shared with the host";

export function containerCaller(container: string, user = '0', mapped = false): Caller {
  const uid = uidInside(user);
  return { uid, gid: uid, gids: [uid], via: 'socket', container, mapped };
}

export function factsInside({ uid }: Caller, path: string, purpose: 'mount' | 'unmount'): Facts {
  if (!path.startsWith('/')) throw new Error(`give the whole path in the container, not '${path}'`);
  const facts = assumedFacts(plainPath(path, ''), uid);
  if (purpose === 'mount') return facts;
  return { ...facts, mount: { id: 0, root: true, kind: 'fuse', owner: uid, shared: false } };
}
