/** `fusegate list`. */
import { ownerOf } from '../../../conf/mountinfo';
import { textOf } from '../../system/files';
import { readMounts } from '../../mounts/mount-table';
import { controlFolder, MOUNT_FUSECTL } from './connections';
import { note, printJson, printTable, type Status } from '../terminal/output';
import { survey } from './survey';
import { myUid, nameOf } from '../users/users';

export async function list({ json }: { json?: boolean }): Promise<Status> {
  const mounts = readMounts();
  const items = (await survey(mounts)).map(({ mount, state, waiting, server }) => ({
    mountpoint: mount.mountpoint,
    state,
    uid: ownerOf(mount).uid,
    user: nameOf(ownerOf(mount).uid) ?? null,
    type: mount.type,
    source: mount.source,
    options: [
      ...mount.flags,
      ...mount.options.filter((word) => !/^(r[ow]$|(user|group)_id=)/.test(word)),
    ].join(','),
    connection: mount.device,
    waiting: waiting ?? null,
    pid: server ?? null,
    process: server === undefined ? null : (textOf(`/proc/${server}/comm`)?.trim() ?? null),
  }));
  if (json) {
    printJson(items);
  } else {
    printTable(
      ['MOUNTPOINT', 'STATE', 'OWNER', 'TYPE', 'SOURCE', 'CONN', 'WAITING', 'PROCESS', 'OPTIONS'],
      items.map((item) => [
        ...[item.mountpoint, item.state, item.user ?? `${item.uid}`, item.type, item.source],
        ...[`${item.connection}`, `${item.waiting ?? '-'}`],
        ...[item.pid === null ? '-' : `${item.pid} ${item.process ?? ''}`, item.options],
      ]),
    );
    const has = (state: string): boolean => items.some((item) => item.state === state);
    if (has('dead')) note("'fusegate clean' unmounts the dead ones");
    if (has('hung')) note("'fusegate abort PATH' frees the processes that wait on a hung one");
    if (has('unknown') && myUid() !== 0)
      note("only root can tell the state of other users' mounts");
  }
  if (!controlFolder(mounts)) {
    note(
      `fusectl is not mounted, so waiting requests cannot be shown; as root, run: ${MOUNT_FUSECTL}`,
    );
  }
  return 0;
}
