/** Finds out which reading of a section's name holds on this host. */
import { readingsOf, type AccountKind, type Subject } from '../../conf/rule-names';
import type { Ids, Meaning, Missing } from '../../policy/meaning';
import { accountIn, lookUp, NAME_PATIENCE_MS } from '../accounts/names';
import { now } from '../system/process';
import type { Task } from '../system/tasks';

/**
 * How long the look-ups of one call may take together. A plain user name is mostly someone else's,
 * and the caller's own name settles it. Nothing else settles a group, which can have names that its
 * gid does not lead back to, or a name with several readings.
 */
export interface Patience {
  plainUsers: number;
  others: number;
}

export function newPatience(): Patience {
  return { plainUsers: 100, others: NAME_PATIENCE_MS };
}

function* find(subject: Subject, patience: Patience, share: keyof Patience): Task<Ids | Missing> {
  if (!('name' in subject)) return subject;
  const { kind, name } = subject;
  if (patience[share] < 0) return { kind, name, why: 'not asked' };
  const started = now();
  const answer = yield* lookUp(kind, name, patience[share]);
  patience[share] -= now() - started;
  const id = accountIn(answer)?.id;
  if (id !== undefined) return { kind, from: id, to: id };
  return { kind, name, why: answer === 'absent' ? 'absent' : 'no answer' };
}

function mayExist({ why }: Missing): boolean {
  return why !== 'absent';
}

export function* meaningOf(kind: AccountKind, written: string, patience: Patience): Task<Meaning> {
  const { whole, words, surelyList } = readingsOf(kind, written);
  const share = kind === 'user' && whole.length + words.length === 1 ? 'plainUsers' : 'others';
  const tried: Missing[] = [];
  for (const subject of whole) {
    const result = yield* find(subject, patience, share);
    if (!('why' in result)) return { found: [result], missing: tried.filter(mayExist) };
    tried.push(result);
  }
  const found: Ids[] = [];
  const missing: Missing[] = [];
  for (const word of words) {
    const result = yield* find(word, patience, share);
    if ('why' in result) missing.push(result);
    else found.push(result);
  }
  if (found.length && (surelyList || !missing.length)) {
    return { found, missing: [...tried.filter(mayExist), ...missing] };
  }
  const unknownWords = found.length ? missing : [];
  return { found: [], missing: [...missing.filter(mayExist), ...tried], unknownWords };
}
