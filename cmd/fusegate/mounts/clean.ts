/** `fusegate clean`: unmounts dead mounts, through the helper, and nothing else. */
import { ownerOf, type MountEntry } from '../../../conf/mountinfo';
import { removeDead } from '../../mounts/helper-client';
import { readMounts } from '../../mounts/mount-table';
import { removeDeadAs } from '../users/as-user';
import { print, printJson, printTable, type Status } from '../terminal/output';
import { survey } from './survey';
import { callerWith, demandSelfOrRoot, myUid, uidNamed, userText } from '../users/users';

interface Result {
  mountpoint: string;
  uid: number;
  result: 'removed' | 'would remove' | 'replaced' | 'skipped' | 'failed';
}

const DETAILS: Partial<Record<Result['result'], string>> = {
  replaced: 'another mount has taken its place, and stays',
  skipped: "another mount is inside it; 'fusermount3 -u -z' removes both",
  failed: "'fusermount3 -u -z', run by its owner, says why",
};

/** Root cannot enter a home on NFS with root_squash, nor a user's private FUSE mount. */
function remove(mount: MountEntry): Result['result'] {
  const { uid, gid } = ownerOf(mount);
  let removal = removeDead(mount);
  if (removal === 'unreachable' && uid !== myUid())
    removal = removeDeadAs({ ...callerWith(uid, gid), gid }, mount);
  return removal === 'unreachable' ? 'failed' : removal;
}

/** What the failures on one owner's mounts may take in all. They can have a thousand mounts. */
const OWNER_PATIENCE_MS = 10000;
const wastedMs = new Map<number, number>();

function removePatiently(mount: MountEntry): Result['result'] {
  const { uid } = ownerOf(mount);
  const [wasted, start] = [wastedMs.get(uid) ?? 0, performance.now()];
  if (wasted > OWNER_PATIENCE_MS) return 'failed';
  const result = remove(mount);
  if (result !== 'removed') wastedMs.set(uid, wasted + performance.now() - start);
  return result;
}

/** Returns true if a removal may have uncovered another dead mount. */
async function sweep(
  uid: number | undefined,
  dryRun: boolean,
  results: Map<number, Result>,
): Promise<boolean> {
  const all = readMounts();
  const wanted = (mount: MountEntry): boolean =>
    (uid ?? ownerOf(mount).uid) === ownerOf(mount).uid && !results.has(mount.id);
  const dead = (await survey(all, wanted))
    .filter(({ state }) => state === 'dead')
    .map(({ mount }) => mount);
  const byId = new Map(all.map((mount) => [mount.id, mount]));
  const children = new Map<number, number>();
  for (const { parent } of all) children.set(parent, (children.get(parent) ?? 0) + 1);
  let uncovered = false;
  for (const mount of dead.sort((a, b) => b.mountpoint.length - a.mountpoint.length)) {
    // Detaching a mount takes those inside it along.
    const result = children.get(mount.id)
      ? 'skipped'
      : dryRun
        ? 'would remove'
        : removePatiently(mount);
    results.set(mount.id, { mountpoint: mount.mountpoint, uid: ownerOf(mount).uid, result });
    if (result !== 'removed' && result !== 'would remove') continue;
    children.set(mount.parent, (children.get(mount.parent) ?? 1) - 1);
    uncovered ||= !dryRun && byId.get(mount.parent)?.mountpoint === mount.mountpoint;
  }
  return uncovered;
}

export async function clean(request: {
  user?: string;
  dryRun?: boolean;
  json?: boolean;
}): Promise<Status> {
  const uid = request.user === undefined ? myUid() || undefined : uidNamed(request.user);
  demandSelfOrRoot(uid ?? 0);
  const byMount = new Map<number, Result>();
  for (let again = true; again;) again = await sweep(uid, request.dryRun ?? false, byMount);
  const results = [...byMount.values()];
  if (request.json) printJson(results);
  else if (!results.length) print('No dead mounts\n');
  else {
    const rows = results.map((r) => [
      r.mountpoint,
      userText(r.uid),
      r.result,
      DETAILS[r.result] ?? '',
    ]);
    printTable(['MOUNTPOINT', 'OWNER', 'RESULT', ''], rows);
  }
  return results.some(({ result }) => result === 'skipped' || result === 'failed') ? 1 : 0;
}
