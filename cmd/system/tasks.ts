/**
 * Runs many conversations on one thread. Node.js's event loop cannot watch a descriptor that it
 * did not open, so a task is a generator that yields what it waits for, and poll(2) wakes it.
 */
import { native } from './native';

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
let watches = Buffer.alloc(8 * 64);

/** Milliseconds on a clock that is never set. */
export function now(): number {
  return process.uptime() * 1000;
}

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
  if (watches.length < 8 * round.length) watches = Buffer.alloc(16 * round.length);
  let soonest = Infinity;
  round.forEach(({ fd, deadline }, i) => {
    watches.writeInt32LE(fd, 8 * i);
    watches.writeInt32LE(POLLIN, 8 * i + 4);
    soonest = Math.min(soonest, deadline);
  });
  const limit = soonest === Infinity ? -1 : Math.max(0, Math.ceil(soonest - now()));
  native().poll(watches, round.length, limit);
  const time = now();
  round.forEach((entry, i) => {
    const readable = watches.readInt16LE(8 * i + 6) !== 0;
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

const probe = Buffer.alloc(8);

export function isReadable(fd: number): boolean {
  probe.writeInt32LE(fd, 0);
  probe.writeInt32LE(POLLIN, 4);
  return native().poll(probe, 1, 0) > 0;
}
