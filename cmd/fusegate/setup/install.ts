/** `fusegate install` and `uninstall`, which the installer in packaging/ carries out. */
import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { print, printJson, type Status } from '../terminal/output';

export interface InstallRequest {
  action: 'install' | 'uninstall';
  dryRun: boolean;
  copyNode: boolean;
  destdir?: string;
  node?: string;
}

export interface InstallAnswer {
  steps: string[];
  error?: string;
}

export function runInstaller(request: InstallRequest, json = false): Status {
  const installer = `${__dirname}/installer.js`;
  if (!existsSync(installer)) {
    throw new Error(
      "this copy came from a package; use apt or dnf, and to go back 'apt install fuse3' or 'dnf swap fusegate fuse3'",
    );
  }
  const words = [...process.execArgv, installer, JSON.stringify(request)];
  const { stdout } = spawnSync(process.execPath, words, { encoding: 'utf8' });
  if (!stdout) throw new Error('the installer was interrupted; run this again');
  const { steps, error } = JSON.parse(stdout) as InstallAnswer;
  if (!json) print(steps.map((step) => `${request.dryRun ? 'would ' : ''}${step}\n`).join(''));
  if (error) throw new Error(error);
  if (json) printJson({ dry_run: request.dryRun, steps });
  return 0;
}
