/** Users and groups through NSS, with a bound on every wait. */
import { fromBytes } from '../../conf/text';
import { close, readToEnd } from '../system/descriptors';
import { statsOf } from '../system/files';
import { native } from '../system/native';
import { now } from '../system/process';
import { isReadable, runTask, type Task } from '../system/tasks';

export interface Account {
  name: string;
  id: number;
  /** For a user only. */
  gid: number;
  home: string;
}

export type Answer = Account | 'absent' | 'failed' | 'unanswered';

interface Query {
  started: number;
  fd: number;
  answer?: Answer;
}

export const NAME_PATIENCE_MS = 3000;
const ANSWER_LIFE_MS = 5000;

/** Also holds the queries that hang, so that each name ties up one thread at most. */
const queries = new Map<string, Query>();
let generation = '';

/** Forgets the answers if they are old, or if the local accounts have changed. */
export function refreshNames(): void {
  const changed = (file: string): number => statsOf(file)?.ctimeMs ?? 0;
  const age = Math.floor(now() / ANSWER_LIFE_MS);
  const current = `${age} ${changed('/etc/passwd')} ${changed('/etc/group')}`;
  if (current === generation) return;
  generation = current;
  for (const [key, query] of queries) {
    if (query.answer || isReadable(query.fd)) queries.delete(key);
    if (!queries.has(key)) collect(query);
  }
}

function collect(query: Query): Answer {
  if (query.answer) return query.answer;
  const [status, name = '', id, gid, home = ''] = fromBytes(readToEnd(query.fd)).split('\n');
  close(query.fd);
  const failure = status === 'absent' ? 'absent' : 'failed';
  query.answer = status === 'found' ? { name, id: Number(id), gid: Number(gid), home } : failure;
  return query.answer;
}

/** The limit counts from when this name was first asked for, by whichever task. */
export function* lookUp(
  kind: 'user' | 'group',
  key: string | number,
  limitMs: number,
): Task<Answer> {
  const code = (kind === 'group' ? 1 : 0) + (typeof key === 'number' ? 2 : 0);
  let query = queries.get(`${code} ${key}`);
  if (!query) {
    query = { started: now(), fd: native().lookUp(code, `${key}`) };
    if (query.fd < 0) return 'failed';
    queries.set(`${code} ${key}`, query);
  }
  const readable =
    !query.answer && (yield { fd: query.fd, limitMs: query.started + limitMs - now() });
  return readable || query.answer ? collect(query) : 'unanswered';
}

export function accountIn(answer: Answer): Account | undefined {
  return typeof answer === 'string' ? undefined : answer;
}

/** For commands, which have nothing else to do meanwhile. */
export function findAccount(kind: 'user' | 'group', key: string | number): Account | undefined {
  return accountIn(runTask(lookUp(kind, key, NAME_PATIENCE_MS)));
}

export function numericId(text: string): number | undefined {
  return /^\d{1,10}$/.test(text) && Number(text) < 0xffffffff ? Number(text) : undefined;
}
