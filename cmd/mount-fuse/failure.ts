/** How mount.fuse gives up. */
import { escapeControls } from '../../conf/text';
import { writeAll } from '../system/write';

/** mount(8)'s convention, and a shell's for a program that cannot be run. */
export const STATUS = { usage: 1, system: 2, mount: 32, unrunnable: 126, missing: 127 } as const;

export class Failure extends Error {
  constructor(
    readonly kind: keyof typeof STATUS,
    message: string,
  ) {
    super(message);
  }
}

export function complain(message: string): void {
  writeAll(
    2,
    message
      .split('\n')
      .map((line) => `mount.fuse: ${escapeControls(line)}\n`)
      .join(''),
  );
}
