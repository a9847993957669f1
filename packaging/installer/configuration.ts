/** The files that we put in /etc. Once the administrator has changed one, it is theirs. */
import { lstatSync } from 'node:fs';
import { CONF_FILE, CURRENT_DIR } from '../../cmd/installation/paths';
import { textOf } from '../../cmd/system/files';
import type { Placement } from '../layout';
import { payloadPath, type Run } from './actions';

/** The packages make this file with their scripts, so it is not in the layout. */
export const FUSE_CONF: Placement = {
  path: CONF_FILE,
  payload: 'fuse.conf',
  mode: 0o644,
  configuration: true,
  libfuse: true,
};

/** Is it a file of configuration that differs from this build's and from the installed build's? */
export function isEdited(run: Run, place: Placement): boolean {
  const path = run.destdir + place.path;
  const stats = lstatSync(path, { throwIfNoEntry: false });
  if (!place.configuration || !stats || 'link' in place) return false;
  if (!stats.isFile() || stats.gid !== 0 || (stats.mode & 0o7777) !== place.mode) return true;
  const shipped = [payloadPath(place.payload), `${CURRENT_DIR}/payload/${place.payload}`];
  return !shipped.map(textOf).includes(textOf(path));
}
