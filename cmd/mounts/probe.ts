/** Finds out whether FUSE mounts answer, without ever waiting for one in this process. */
import { meansDead, reasonOf } from '../../conf/errno';
import { ownerOf, type MountEntry } from '../../conf/mountinfo';
import { toList } from '../../conf/text';
import { dismiss, launchPiped, outputOf, type Piped } from '../system/children';
import { textOf } from '../system/files';
import { libraryFolder, now, ownId } from '../system/process';
import { runTask } from '../system/tasks';

export type State = 'live' | 'dead' | 'hung' | 'unknown';

/** Each hung mount takes a descriptor, and 1024 is a common limit. */
const BATCH = 800;
const GRACE_MS = 700;

/** To anyone else, the kernel answers in the daemon's place, and every mount looks live. */
function canAsk(mount: MountEntry): boolean {
  const { uid, gid } = ownerOf(mount);
  const me = ownId('user');
  return (
    me === 0 || mount.options.includes('allow_other') || (uid === me && gid === ownId('group'))
  );
}

/**
 * A daemon can itself answer "not connected", as a network filesystem does in an outage. The kernel
 * lifts this limit when the connection ends. Without fusectl, the answer is all that there is.
 */
function isStillConnected({ device }: MountEntry): boolean {
  const limit = textOf(`/sys/fs/fuse/connections/${device}/max_background`);
  return Boolean(limit) && Number(limit) !== 2 ** 32 - 1;
}

function statesIn(output: string, mounts: readonly MountEntry[]): [number, State][] {
  const lines = output.split('\n');
  const errors = new Map(lines.map((line) => line.split(' ').map(Number) as [number, number]));
  const silent = lines.includes('end') ? 'hung' : 'unknown';
  return mounts.map((mount) => {
    const error = errors.get(mount.id);
    if (error === undefined) return [mount.id, silent];
    if (error < 0) return [mount.id, 'unknown'];
    return [mount.id, meansDead(error) && !isStillConnected(mount) ? 'dead' : 'live'];
  });
}

function launchProbe(words: readonly string[], items: readonly string[]): Piped {
  const program = `${libraryFolder()}/probe`;
  try {
    return launchPiped({ command: [program, program, ...words] }, toList(items));
  } catch (thrown) {
    const message = `cannot run ${program}: ${reasonOf(thrown)}; see 'fusegate doctor'`;
    throw new Error(message, { cause: thrown });
  }
}

/** Returns a function that waits for the answers. */
function askBatch(owner: string, mounts: MountEntry[], seconds: number): () => [number, State][] {
  const child = launchProbe(
    [`${seconds}`, ...owner.split(' ')],
    mounts.map(({ id, mountpoint }) => `${id} ${mountpoint}`),
  );
  // The mounts' owner is able to stop the probe, so it has a limit here too.
  const deadline = now() + seconds * 1000 + GRACE_MS + mounts.length;
  return () => {
    const output = runTask(outputOf(child, deadline));
    dismiss(child.pid);
    return statesIn(output, mounts);
  };
}

/** By mount id. A mount that gives no answer within `seconds` is hung. */
export function probe(mounts: readonly MountEntry[], seconds: number): Map<number, State> {
  const byOwner = new Map<string, MountEntry[][]>();
  for (const mount of mounts.filter(canAsk)) {
    const { uid, gid } = ownerOf(mount);
    const batches = byOwner.get(`${uid} ${gid}`) ?? [];
    byOwner.set(`${uid} ${gid}`, batches);
    if ((batches.at(-1)?.length ?? BATCH) === BATCH) batches.push([]);
    batches.at(-1)?.push(mount);
  }
  const runs = [...byOwner].flatMap(([owner, batches]) =>
    batches.map((batch) => askBatch(owner, batch, seconds)),
  );
  const unknown = mounts.map(({ id }): [number, State] => [id, 'unknown']);
  return new Map([...unknown, ...runs.flatMap((answers) => answers())]);
}
