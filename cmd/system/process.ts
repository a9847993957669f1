/** This process, and the machine that it runs on. */
import { engine } from '#engine';
import { CLOCK, ID } from './calls';
import { textFrom } from './descriptors';
import { basics } from './native';

export const { commandLine, environment, libraryFolder, ownCommand } = engine;

/** The arguments after the program's name. */
export function rawArguments(): string[] {
  return commandLine().slice(1);
}

export function ownId(which: keyof typeof ID): number {
  return basics().id(ID[which]);
}

/** Milliseconds since 1970. */
export function wallTime(): number {
  return Math.floor(basics().clock(CLOCK.wall) / 1000);
}

/** Milliseconds on a clock that is never set, and that all processes share. */
export function now(): number {
  return basics().clock(CLOCK.monotonic) / 1000;
}

export function hostName(): string {
  return textFrom((room) => basics().hostName(room)) ?? '';
}

export function sleep(ms: number): void {
  basics().poll(new Int32Array(0), 0, ms);
}
