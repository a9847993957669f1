/** The system interface at its lowest level, on whichever engine this runs. */
import { engine } from '#engine';
import { errorText } from '../../conf/errno';

export const native = engine.calls;
export const basics = engine.basicCalls;
export const { sparseBytes } = engine;

export class SystemError extends Error {
  constructor(readonly errno: number) {
    super(errorText(errno));
  }
}

/** The result of a call, unless that failed. */
export function must(result: number): number {
  if (result < 0) throw new SystemError(-result);
  return result;
}
