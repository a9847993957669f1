/** The facts message, as the policy takes it. */
import { baseName } from '../../conf/text';
import type { Facts } from '../../policy/types';
import { ENUMS, type Message } from './messages';

const TYPES = new Map<number, Facts['type']>([
  [0o040000, 'directory'],
  [0o100000, 'file'],
  [0o120000, 'symlink'],
]);

/** `given` is the path as the caller wrote it. */
export function toFacts(message: Message<'facts'>, given: string): Facts {
  const step = ENUMS.step[message.step];
  const opened = message.mount_id !== 0 || message.mount_owner !== 0;
  // Until the object is open, the helper knows the real path of its directory at best.
  let { path } = message;
  if (step === 'parent' || step === 'spawn') path = given;
  else if (step === 'target' && !opened) path = `${path === '/' ? '' : path}/${baseName(given)}`;
  return {
    path,
    failure:
      step === 'parent' || step === 'target' || step === 'table' || step === 'spawn'
        ? { step, error: message.error }
        : undefined,
    mount: opened
      ? {
          id: message.mount_id,
          root: message.mount_root === 1,
          kind: ENUMS.kind[message.mount_kind] ?? 'other',
          owner: message.mount_owner,
          shared: message.mount_shared === 1,
        }
      : undefined,
    type: TYPES.get(message.mode & 0o170000) ?? 'other',
    sticky: (message.mode & 0o1000) !== 0,
    owner: message.owner,
    magic: message.magic,
    writeError: message.write_error,
    searchError: message.search_error,
    content: ENUMS.content[message.content] ?? 'unknown',
    counts: { exact: message.counted === 1, all: message.all_mounts, own: message.own_mounts },
    propagates: message.propagates ? true : undefined,
  };
}
