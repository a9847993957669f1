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
  const ask = async (entries: readonly Surveyed[]): Promise<void> => {
    const reachable = entries.filter(({ mount }) => !hidden.has(mount.id));
    const states = await probe(
      reachable.map(({ mount }) => mount),
      PROBE_SECONDS,
    );
    for (const entry of reachable) entry.state = states.get(entry.mount.id) ?? 'unknown';
  };
  // A daemon that reads a question and never answers keeps the asker for good. So one that leaves
  // others waiting, and writes nothing while we watch, is taken for hung and is not asked.
  const watchThenAsk = async (entries: readonly Surveyed[]): Promise<void> => {
    const before = entries.map(({ server }) => writesOf(server));
    if (entries.length) await pause(WATCH_MS);
    entries.forEach((entry, i) => {
      const silent = before[i] !== undefined && before[i] === writesOf(entry.server);
      if (silent && waitingOn(folder, entry.mount)) entry.state = 'hung';
    });
    await ask(entries.filter(({ state }) => state !== 'hung'));
  };
  await Promise.all([
    watchThenAsk(found.filter(({ waiting }) => waiting)),
    ask(found.filter(({ waiting }) => !waiting)),
  ]);
  // A mount inside a hung one cannot be reached, which says nothing of its own state.
  const stuck = new Set(found.filter(({ state }) => state === 'hung').map(({ mount }) => mount.id));
  for (const entry of found) {
    if (entry.state === 'hung' && stuck.has(entry.mount.parent) && !entry.waiting)
      entry.state = 'unknown';
  }
  return found;
}
