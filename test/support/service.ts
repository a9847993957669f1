/** Starts and stops the mount service. */
import { spawn } from 'node:child_process';
import { existsSync, rmSync } from 'node:fs';
import { LIB, processes, sh, undo, until } from './system';

export const SERVICE_DIR = '/run/fusegate-mountd';
export const CLIENT = `${LIB}/client`;

/** The directory that a container is given. */
export function insideOf(name) {
  return `${SERVICE_DIR}/containers/${name}/inside`;
}

export async function stopService() {
  sh('root', 'pkill -9 -x mountd');
  await until(() => !processes('-x mountd').length);
}

/** Returns its pid once it has made the sockets that the rules name, and has a worker waiting. */
export async function startService() {
  undo.push(async () => {
    await stopService();
    rmSync(SERVICE_DIR, { recursive: true, force: true });
  });
  const { pid } = spawn(`${LIB}/mountd`, { stdio: ['ignore', 'ignore', 'inherit'] });
  await until(
    () =>
      existsSync(`${SERVICE_DIR}/socket`) &&
      processes(`-x mountd -P ${pid}`).length &&
      !processes(`-u fusegate -P ${pid}`).length,
  );
  return pid;
}
