/** The mount(8) that started us, if one did. */
import { parseMountCommand, type MountCommand } from '../../conf/mount-command';
import { fromList } from '../../conf/text';
import { orElse, readFile } from '../system/files';
import { ownId } from '../system/process';

export function parentMount(): MountCommand | undefined {
  const argv = orElse(() => fromList(readFile(`/proc/${ownId('parent')}/cmdline`)), []);
  return parseMountCommand(argv);
}
