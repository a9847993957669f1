/** The installer's changes to the system. Each is announced, and each is atomic. */
import { spawnSync } from 'node:child_process';
import * as fs from 'node:fs';
import { dirname, join } from 'node:path';
import { SYSTEM_PATH } from '../../cmd/installation/paths';

export interface Run {
  dryRun: boolean;
  /** Stands before every path; empty for the running system. */
  destdir: string;
  steps: string[];
}

export function step(run: Run, description: string, action: () => void): void {
  if (!run.dryRun) {
    try {
      action();
    } catch (thrown) {
      const cure = 'mend that and run this again; the helpers in place still work';
      throw new Error(`cannot ${description}: ${(thrown as Error).message}; ${cure}`, {
        cause: thrown,
      });
    }
  }
  run.steps.push(description);
}

export function exists(path: string): boolean {
  return fs.lstatSync(path, { throwIfNoEntry: false }) !== undefined;
}

/** Undefined if the program is missing or fails. */
export function ask(program: string, ...words: string[]): string | undefined {
  const result = spawnSync(program, words, { encoding: 'utf8', env: { PATH: SYSTEM_PATH } });
  return result.status === 0 ? result.stdout.trim() : undefined;
}

export function command(program: string, ...words: string[]): void {
  const result = spawnSync(program, words, { encoding: 'utf8', env: { PATH: SYSTEM_PATH } });
  if (result.status !== 0) throw new Error(result.error?.message ?? result.stderr.trim());
}

/** A file that the build carries along for installing. */
export function payloadPath(name: string): string {
  return join(__dirname, 'payload', name);
}

/** Calls a function of a shell file that the packages' scripts share with the installer. */
export function callShell(file: string, ...words: string[]): void {
  command('sh', '-ec', '. "$0"; "$@"', payloadPath(file), ...words);
}

export function draftOf(path: string): string {
  return `${path}.fusegate-new`;
}

function replace(path: string, make: (draft: string) => void): void {
  fs.mkdirSync(dirname(path), { recursive: true });
  fs.rmSync(draftOf(path), { force: true });
  try {
    make(draftOf(path));
    fs.renameSync(draftOf(path), path);
  } finally {
    fs.rmSync(draftOf(path), { force: true });
  }
}

/** `vet` sees the file before it is in place, and can throw to keep the one that is there. */
export function putFile(
  path: string,
  content: Buffer | string,
  mode: number,
  vet?: (draft: string) => void,
): void {
  replace(path, (draft) => {
    const fd = fs.openSync(draft, 'wx', 0o600);
    fs.writeFileSync(fd, content);
    fs.fchmodSync(fd, mode);
    fs.fsyncSync(fd);
    fs.closeSync(fd);
    vet?.(draft);
  });
}

export function putLink(path: string, target: string): void {
  replace(path, (draft) => {
    fs.symlinkSync(target, draft);
  });
}

export function hasSystemd(): boolean {
  return exists('/run/systemd/system');
}

export function hasAppArmor(): boolean {
  return exists('/etc/apparmor.d');
}
