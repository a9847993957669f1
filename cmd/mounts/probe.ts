/** Finds out whether FUSE mounts answer, without ever waiting for one in this process. */
import { meansDead } from '../../conf/errno';
import { ownerOf, type MountEntry } from '../../conf/mountinfo';
import { toList } from '../../conf/text';
import { textOf } from '../system/files';

export type State = 'live' | 'dead' | 'hung' | 'unknown';

/** Each hung mount takes a descriptor, and 1024 is a common limit. */
const BATCH = 800;
const GRACE_MS = 700;

/** To anyone else, the kernel answers in the daemon's place, and every mount looks live. */
function canAsk(mount: MountEntry): boolean {
  const { uid, gid } = ownerOf(mount);
  const me = process.getuid?.();
  return (
    me === 0 || mount.options.includes('allow_other') || (uid === me && gid === process.getgid?.())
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

async function runProbe(
  owner: string,
  mounts: MountEntry[],
  seconds: number,
): Promise<[number, State][]> {
  const { spawn } = await import('node:child_process'); // mount.fuse seldom needs it
  const child = spawn(`${__dirname}/probe`, [`${seconds}`, ...owner.split(' ')], {
    stdio: ['pipe', 'pipe', 'ignore'],
    cwd: '/',
    env: {},
  });
  let output = '';
  await new Promise<void>((resolve, reject) => {
    // The mounts' owner is able to stop the probe, so it has a limit here too.
    const timer = setTimeout(resolve, seconds * 1000 + GRACE_MS + mounts.length).unref();
    child.on('error', reject);
    child.stdin
      .on('error', () => undefined)
      .end(toList(mounts.map((m) => `${m.id} ${m.mountpoint}`)));
    child.stdout.on('data', (chunk: Buffer) => (output += chunk.toString()));
    child.stdout.on('close', () => {
      clearTimeout(timer);
      resolve();
    });
  });
  child.kill('SIGKILL');
  child.stdout.destroy();
  child.unref();
  return statesIn(output, mounts);
}

/** By mount id. A mount that gives no answer within `seconds` is hung. */
export async function probe(
  mounts: readonly MountEntry[],
  seconds: number,
): Promise<Map<number, State>> {
  const byOwner = new Map<string, MountEntry[][]>();
  for (const mount of mounts.filter(canAsk)) {
    const { uid, gid } = ownerOf(mount);
    const batches = byOwner.get(`${uid} ${gid}`) ?? [];
    byOwner.set(`${uid} ${gid}`, batches);
    if ((batches.at(-1)?.length ?? BATCH) === BATCH) batches.push([]);
    batches.at(-1)?.push(mount);
  }
  const runs = [...byOwner].flatMap(([owner, batches]) =>
    batches.map((batch) => runProbe(owner, batch, seconds)),
  );
  const unknown = mounts.map(({ id }): [number, State] => [id, 'unknown']);
  return new Map([...unknown, ...(await Promise.all(runs)).flat()]);
}
