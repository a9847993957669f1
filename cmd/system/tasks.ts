/**
 * Runs many conversations on one thread. A task is a generator that yields what it waits for, and
 * poll(2) wakes it.
 */
import { native } from './native';
import { now } from './process';

export interface Wait {
  fd: number;
  limitMs: number;
}

/** Each `yield` gives true if the descriptor is readable, and false if the time ran out. */
export type Task<Result = void> = Generator<Wait, Result, boolean>;

interface Waiting {
  task: Task<unknown>;
  fd: number;
  deadline: number;
}

const POLLIN = 1;
const waiting = new Set<Waiting>();
/** Each struct pollfd is two of these: the descriptor, then the events asked for and found. */
let watches = new Int32Array(2 * 8);

function resume(task: Task<unknown>, readable: boolean): void {
  const step = task.next(readable);
  if (!step.done) waiting.add({ task, fd: step.value.fd, deadline: now() + step.value.limitMs });
}

export function spawn(task: Task<unknown>): void {
  resume(task, true);
}

export function waitingTasks(): number {
  return waiting.size;
}

function turn(): void {
  const round = [...waiting];
  if (watches.length < 2 * round.length) watches = new Int32Array(4 * round.length);
  let soonest = Infinity;
  round.forEach(({ fd, deadline }, i) => {
    watches[2 * i] = fd;
    watches[2 * i + 1] = POLLIN;
    soonest = Math.min(soonest, deadline);
  });
  const limit = soonest === Infinity ? -1 : Math.max(0, Math.ceil(soonest - now()));
  native().poll(watches, round.length, limit);
  const time = now();
  round.forEach((entry, i) => {
    const readable = watches[2 * i + 1] !== POLLIN;
    if (!readable && entry.deadline > time) return;
    waiting.delete(entry);
    resume(entry.task, readable);
  });
}

/** Runs `task`, and whatever it spawns, until `task` has its result. */
export function runTask<Result>(task: Task<Result>): Result {
  const results: Result[] = [];
  spawn(
    (function* (): Task {
      results.push(yield* task);
    })(),
  );
  while (!results.length) turn();
  return results[0] as Result;
}

export function isReadable(fd: number): boolean {
  return native().poll(Int32Array.of(fd, POLLIN), 1, 0) > 0;
}
