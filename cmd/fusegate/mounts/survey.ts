/** The state of every FUSE mount, within a bounded time. */
import { setTimeout as pause } from 'node:timers/promises';
import { hiddenIds, isFuseType, type MountEntry } from '../../../conf/mountinfo';
import { probe, type State } from '../../mounts/probe';
import { controlFolder, findServers, waitingOn, writesOf } from './connections';

export interface Surveyed {
  mount: MountEntry;
  state: State;
  waiting?: number;
  server?: number;
}

const WATCH_MS = 500;
const PROBE_SECONDS = 1;

/**
 * A daemon that reads a question and never answers keeps the asker for good. So one that leaves
 * others waiting, and writes nothing while we watch, is taken for hung and is not asked.
 */
async function markSilent(entries: readonly Surveyed[], folder: string | undefined): Promise<void> {
  if (!entries.length) return;
  const servers = entries.map(({ server }) => server);
  const before = writesOf(servers);
  await pause(WATCH_MS);
  const after = writesOf(servers);
  entries.forEach((entry, i) => {
    const silent = before[i] !== undefined && before[i] === after[i];
    if (silent && waitingOn(folder, entry.mount)) entry.state = 'hung';
  });
}

export async function survey(
  all: readonly MountEntry[],
  wanted?: (mount: MountEntry) => boolean,
): Promise<Surveyed[]> {
  const folder = controlFolder(all);
  const serverOf = findServers();
  const hidden = hiddenIds(all);
  const found = all
    .filter((mount) => isFuseType(mount.type) && (wanted?.(mount) ?? true))
    .map((mount): Surveyed => ({
      mount,
      state: 'unknown',
      waiting: waitingOn(folder, mount),
      server: serverOf(mount),
    }));
  await markSilent(
    found.filter(({ waiting }) => waiting),
    folder,
  );
  const asked = found.filter(({ mount, state }) => state !== 'hung' && !hidden.has(mount.id));
  const states = probe(
    asked.map(({ mount }) => mount),
    PROBE_SECONDS,
  );
  for (const entry of asked) entry.state = states.get(entry.mount.id) ?? 'unknown';
  // A mount inside a hung one cannot be reached, which says nothing of its own state.
  const stuck = new Set(found.filter(({ state }) => state === 'hung').map(({ mount }) => mount.id));
  for (const entry of found) {
    if (entry.state === 'hung' && stuck.has(entry.mount.parent) && !entry.waiting)
      entry.state = 'unknown';
  }
  return found;
}
