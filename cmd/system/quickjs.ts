/** The system interface on the embedded engine. */
import { fromList } from '../../conf/text';
import type { Calls, Engine } from './calls';

/** From native-helper/unprivileged/host.c. In the two lists, each string ends with NUL. */
declare const FUSEGATE_HOST: {
  calls: Calls;
  sparseBuffer: (size: number) => ArrayBuffer;
  commandLine: ArrayBuffer;
  environment: ArrayBuffer;
  libraryFolder: string;
};

const host = FUSEGATE_HOST;
const { calls } = host;
const commandLine = (): string[] => fromList(new Uint8Array(host.commandLine));

export const engine: Engine = {
  calls: () => calls,
  basicCalls: () => calls,
  sparseBytes: (size) => new Uint8Array(host.sparseBuffer(size)),
  commandLine,
  environment: () => fromList(new Uint8Array(host.environment)),
  libraryFolder: () => host.libraryFolder,
  ownCommand: () => ['/proc/self/exe', commandLine()[0] ?? ''],
};
