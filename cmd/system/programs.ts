/** Finds programs as a shell would. */
import { toBytes } from '../../conf/text';
import { INSTALL_DIR } from '../installation/paths';
import { ACCESS } from './calls';
import { orElse, readFile, statsOf } from './files';
import { basics } from './native';

function isExecutable(path: string): boolean {
  return statsOf(path)?.isFile() === true && basics().access(path, ACCESS.run) === 0;
}

export function findProgram(name: string, searchPath: string): string | undefined {
  const folders = searchPath.split(':').map((folder) => folder || '.');
  return (name.includes('/') ? [name] : folders.map((folder) => `${folder}/${name}`)).find(
    isExecutable,
  );
}

export function fileHolds(path: string, text: string): boolean {
  const bytes = orElse(() => readFile(path), new Uint8Array(0));
  const sought = toBytes(text);
  const startsAt = (at: number): boolean => sought.every((byte, i) => bytes[at + i] === byte);
  for (let at = -1; (at = bytes.indexOf(sought[0] ?? 0, at + 1)) >= 0;)
    if (startsAt(at)) return true;
  return false;
}

/** Each of our C programs has the installation's path compiled in. */
export function isOurs(path: string): boolean {
  return fileHolds(path, `${INSTALL_DIR}/`);
}
