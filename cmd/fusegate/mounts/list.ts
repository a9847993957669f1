/** `fusegate list`. */
import { ownerOf } from '../../../conf/mountinfo';
import { suggest } from '../../../conf/spelling';
import type { State } from '../../mounts/probe';
import { textOf } from '../../system/files';
import { readMounts } from '../../mounts/mount-table';
import { controlFolder, MOUNT_FUSECTL } from './connections';
import { note, printJson, printTable, type Status } from '../terminal/output';
import { survey } from './survey';
import { myUid, nameOf } from '../users/users';

const STATES: readonly State[] = ['live', 'dead', 'hung', 'unknown'];

export interface ListRequest {
  state?: string[];
  check?: boolean;
  json?: boolean;
}

function isBroken(state: State): boolean {
  return state === 'dead' || state === 'hung';
}

function statesNamed(lists: readonly string[] | undefined): readonly string[] {
  const states = lists?.flatMap((list) => list.trim().split(/\s*,\s*/)) ?? STATES;
  const odd = states.find((state) => !STATES.includes(state as State));
  if (odd === undefined) return states;
  throw new Error(`--state cannot be '${odd}'; ${suggest(odd, STATES)}`);
}

export async function list({ state: lists, check, json }: ListRequest): Promise<Status> {
  const wanted = statesNamed(lists);
  const mounts = readMounts();
  const all = await survey(mounts);
  const chosen = all.filter(({ state }) => wanted.includes(state));
  const items = chosen.map(({ mount, state, waiting, server }) => ({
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
    if (all.some(({ state }) => state === 'unknown') && myUid() !== 0)
      note("only root can tell the state of other users' mounts");
  }
  if (!controlFolder(mounts)) {
    note(
      `fusectl is not mounted, so waiting requests cannot be shown; as root, run: ${MOUNT_FUSECTL}`,
    );
  }
  return check && items.some(({ state }) => isBroken(state)) ? 1 : 0;
}
