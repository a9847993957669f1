/** Runs the programs that make packages. */
import { spawnSync } from 'node:child_process';

/** Returns what the program printed. */
export function run(program: string, ...words: string[]): string {
  const { error, status, stdout, stderr } = spawnSync(program, words, { encoding: 'utf8' });
  if (error) throw new Error(`cannot run ${program}: ${error.message}`);
  if (status !== 0) throw new Error(`${program} failed:\n${stderr.trim()}`);
  return stdout.trim();
}

export function succeeds(program: string, ...words: string[]): boolean {
  return spawnSync(program, words, { stdio: 'ignore' }).status === 0;
}
