/** Facts for a mountpoint that cannot be examined, because it is covered or not on this machine. */
import { magicOf } from '../conf/filesystems';
import type { Facts } from './types';

/** The most favourable ones, so that a refusal rests only on what is known. */
export function assumedFacts(path: string, uid: number): Facts {
  return {
    path,
    type: 'directory',
    sticky: false,
    owner: uid,
    magic: magicOf('tmpfs') ?? 0,
    writeError: 0,
    searchError: 0,
    content: 'empty',
    counts: { exact: true, all: 0, own: 0 },
  };
}
