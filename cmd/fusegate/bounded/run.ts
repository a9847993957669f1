/** Runs a program that a user may be able to hold up. */
import { spawnSync } from 'node:child_process';
import { SYSTEM_PATH } from '../../installation/paths';

const GRACE_MS = 300;
const OUTPUT_MAX = 256 * 1024 * 1024;

/**
 * Returns what the program has printed when it ends, or after `limitMs`. A process whose request a
 * FUSE daemon has read cannot be killed, and spawnSync waits for its child whatever its timeout. So
 * the child is timeout(1), which can be.
 */
export function runBounded(command: readonly string[], limitMs: number, input = ''): Buffer {
  const { stdout, error } = spawnSync('timeout', ['-s', 'KILL', `${limitMs / 1000}`, ...command], {
    input,
    stdio: ['pipe', 'pipe', 'ignore'],
    env: { PATH: SYSTEM_PATH },
    timeout: limitMs + GRACE_MS,
    killSignal: 'SIGKILL',
    maxBuffer: OUTPUT_MAX,
  });
  if (Buffer.isBuffer(stdout)) return stdout;
  throw new Error(
    `cannot run timeout(1): ${error?.message ?? ''}; see that coreutils is installed`,
  );
}
