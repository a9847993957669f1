/** Starts and stops the resident policy process. */
import { spawn } from 'node:child_process';
import { readFileSync, rmSync } from 'node:fs';
import { SOCKET_FILE } from '../../cmd/installation/paths';
import { LIB, processes, sh, until } from './system';

export function residentPid() {
  return processes("-f '^fusegate-policy.* [0-9]+$'")[0];
}

export async function stopResident() {
  sh('root', 'pkill -9 -u fusegate');
  await until(() => !processes('-u fusegate').length);
}

export async function startResident() {
  await stopResident();
  // A killed process's last thread can keep the socket listening for a moment.
  rmSync(SOCKET_FILE, { force: true });
  const { pid } = spawn(`${LIB}/serve`, ['0'], { stdio: 'ignore' });
  const shown = (file) => readFileSync(`/proc/${pid}/${file}`, 'utf8');
  // On Node.js it loads the binding last. Then it sleeps until the first call.
  const isLoaded = () => /\/(policy|binding\.node)$/m.test(shown('maps'));
  await until(() => isLoaded() && /^State:\tS/m.test(shown('status')));
  return pid;
}

/** The resident, in the modes that have one. */
export async function restartForMode() {
  if (MODE !== 'cold') await startResident();
}
