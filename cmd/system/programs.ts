/** Finds programs as a shell would. */
import { accessSync, constants, readFileSync } from 'node:fs';
import { toBytes } from '../../conf/text';
import { orElse, statsOf } from './files';
import { INSTALL_DIR } from '../installation/paths';

function isExecutable(path: string): boolean {
  const runs = (): boolean => {
    accessSync(Buffer.from(toBytes(path)), constants.X_OK);
    return true;
  };
  return statsOf(path)?.isFile() === true && orElse(runs, false);
}

export function findProgram(name: string, searchPath: string): string | undefined {
  const folders = searchPath.split(':').map((folder) => folder || '.');
  return (name.includes('/') ? [name] : folders.map((folder) => `${folder}/${name}`)).find(
    isExecutable,
  );
}

export function fileHolds(path: string, text: string): boolean {
  return orElse(() => readFileSync(Buffer.from(toBytes(path))).includes(text), false);
}

/** Each of our C programs has the installation's path compiled in. */
export function isOurs(path: string): boolean {
  return fileHolds(path, `${INSTALL_DIR}/`);
}
