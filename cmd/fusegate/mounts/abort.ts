/** `fusegate abort`: ends one connection. The kernel gives that right to its owner and to root. */
import { writeFileSync } from 'node:fs';
import { basename, dirname, resolve } from 'node:path';
import { reasonOf } from '../../../conf/errno';
import { isFuseType, ownerOf, topMountAt, type MountEntry } from '../../../conf/mountinfo';
import { shellQuote } from '../../../conf/text';
import { readMounts } from '../../mounts/mount-table';
import { linkOf } from '../../system/files';
import { withPath } from '../bounded/paths';
import { controlFolder, MOUNT_FUSECTL } from './connections';
import { note, offerCommand, printJson, type Status } from '../terminal/output';
import { myUid } from '../users/users';

/** The mount at `path`, which is no link. The mounts on the way there may be hung too. */
function mountNamed(path: string, mounts: readonly MountEntry[]): MountEntry | undefined {
  const written = resolve(path.startsWith('/') ? '/' : (linkOf('/proc/self/cwd') ?? '/'), path);
  const within = (folder: string): MountEntry | undefined =>
    topMountAt(mounts, resolve(folder, basename(written)));
  return topMountAt(mounts, written) ?? withPath(dirname(written), mounts, within);
}

export function abort({ path, json }: { path: string; json?: boolean }): Status {
  const mounts = readMounts();
  const mount = mountNamed(path, mounts);
  const refuse = (reason: string): Status => {
    if (json) printJson({ mountpoint: mount?.mountpoint ?? path, aborted: false, reason });
    else note(reason);
    return 1;
  };
  if (!mount || !isFuseType(mount.type))
    return refuse(
      `${path} is not a FUSE mount, and a link to one does not count; see 'fusegate list'`,
    );
  const { mountpoint, device } = mount;
  if (myUid() !== 0 && ownerOf(mount).uid !== myUid()) {
    return refuse(`${mountpoint} is another user's mount; only they or root can abort it`);
  }
  const folder = controlFolder(mounts);
  if (!folder) throw new Error(`fusectl is not mounted; as root, run: ${MOUNT_FUSECTL}`);
  try {
    writeFileSync(`${folder}/${device}/abort`, '1');
  } catch (thrown) {
    throw new Error(`cannot abort connection ${device}: ${reasonOf(thrown)}; try as root`, {
      cause: thrown,
    });
  }
  if (json) printJson({ mountpoint, aborted: true, connection: device });
  else
    offerCommand(
      1,
      `Aborted connection ${device}. Remove the dead mount with`,
      `fusermount3 -u ${shellQuote(mountpoint)}`,
    );
  return 0;
}
