/** Puts our files where others' may be, and puts those back. The path is never without a file. */
import * as fs from 'node:fs';
import { dirname } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { realPathOf } from '../../cmd/system/files';
import type { Placement } from '../layout';
import {
  ask,
  callShell,
  command,
  draftOf,
  exists,
  payloadPath,
  putFile,
  putLink,
  step,
  type Run,
} from './actions';
import { asideOf, saveJournal, type Journal, type Placed } from './journal';

/**
 * Both spellings, since dpkg takes /bin and /usr/bin for different places. Also where fuse3 is not
 * installed yet: the first FUSE program would bring it, and it would overwrite our helper.
 */
function spellingsToDivert({ path, libfuse }: Placement): string[] {
  if (!libfuse || !ask('dpkg-divert', '--version')) return [];
  const short = path.replace(/^\/usr(?=\/s?bin\/)/, '');
  const spellings =
    realPathOf(dirname(short)) === dirname(path) ? [...new Set([path, short])] : [path];
  const taken = spellings.find((spelling) => ask('dpkg-divert', '--listpackage', spelling));
  if (taken) throw new Error(`${taken} is diverted already; remove that with dpkg-divert first`);
  return spellings;
}

/** Tells a file from ours across renames and links. */
function markOf(path: string): string | undefined {
  const stats = fs.lstatSync(path, { throwIfNoEntry: false });
  return stats && `${stats.size} ${stats.mtimeMs}`;
}

/** Has an upgrade of libfuse, by a tool that knows no diversion, put its file over ours? */
function isOverwritten(path: string, placed: Placed): boolean {
  if (!fs.lstatSync(path, { throwIfNoEntry: false })?.isFile() || isFormer(path, placed))
    return false;
  const bytes = fs.readFileSync(path);
  return !(path.endsWith('.gz') ? gunzipSync(bytes) : bytes).includes('fusegate');
}

function formerAt(path: string): Omit<Placed, 'diverted'> {
  const stats = fs.lstatSync(path, { throwIfNoEntry: false });
  if (!stats?.isFile()) return { former: markOf(path), mode: undefined, capabilities: undefined };
  const listed = ask('getcap', path);
  const capabilities = listed ? listed.slice(path.length + 1) : undefined;
  return { former: markOf(path), mode: stats.mode & 0o7777, capabilities };
}

/** From here on, the file at the path is the one to keep and to restore. */
function adopt(run: Run, path: string, placed: Placed): void {
  step(run, `take the changed ${path} for the former one`, () => {
    fs.rmSync(asideOf(path), { force: true });
    Object.assign(placed, formerAt(path));
  });
}

/** Notes what is at the path now. The administrator's configuration is left out, and so alone. */
export function survey(run: Run, journal: Journal, place: Placement): void {
  const { path } = place;
  const known = journal.files[path];
  if (known && !place.configuration && isOverwritten(path, known)) adopt(run, path, known);
  if (known || (place.configuration && exists(path))) return;
  if (exists(asideOf(path))) throw new Error(`${asideOf(path)} is in the way; move it elsewhere`);
  journal.files[path] = { ...formerAt(path), diverted: spellingsToDivert(place) };
  for (let folder = dirname(path); !exists(folder); folder = dirname(folder)) {
    if (!journal.directories.includes(folder)) journal.directories.push(folder);
  }
}

function setAside(run: Run, path: string, placed: Placed): void {
  for (const spelling of placed.diverted) {
    step(run, `divert ${spelling} to ${asideOf(spelling)}`, () => {
      command(
        'dpkg-divert',
        '--local',
        '--no-rename',
        '--divert',
        asideOf(spelling),
        '--add',
        spelling,
      );
    });
  }
  if (isFormer(path, placed) && !exists(asideOf(path))) {
    step(run, `keep the former ${path} as ${asideOf(path)}, without setuid`, () => {
      fs.linkSync(path, asideOf(path));
    });
  }
}

/** A change of owner, even to the same one, also clears the file's capabilities. */
function disarm(path: string): void {
  const stats = fs.lstatSync(path, { throwIfNoEntry: false });
  if (!stats?.isFile()) return;
  fs.chownSync(path, stats.uid, stats.gid);
  fs.chmodSync(path, stats.mode & 0o777);
}

/** The helper is closed to others until it has the permissions of the one that it replaces. */
function putHelper(path: string, content: Buffer): void {
  putFile(path, content, 0o700, (draft) => {
    callShell('permissions.sh', 'take_permissions', draft);
  });
}

export function placeFile(run: Run, placed: Placed | undefined, place: Placement): void {
  const path = run.destdir + place.path;
  if (placed) setAside(run, path, placed);
  step(run, `install ${path}`, () => {
    if ('link' in place) putLink(path, place.link);
    else {
      const content = fs.readFileSync(payloadPath(place.payload));
      if (place.privileged && !run.destdir) putHelper(path, content);
      else putFile(path, content, place.mode);
    }
    // Only now: until the lines above, the file set aside was also the helper in use.
    disarm(asideOf(path));
  });
}

/** Is the former file in place: never set aside, or put back by a run that was interrupted? */
function isFormer(path: string, { former }: Placed): boolean {
  return former !== undefined && markOf(path) === former;
}

/** A helper gets back what it had, less whatever the administrator has taken from ours since. */
function rearm(aside: string, { mode, capabilities }: Placed): void {
  const isHelper = /\/fusermount3?\.[^/]+$/.test(aside);
  // One that dpkg brought later gets the bit that its package would have given it.
  const former = mode ?? (isHelper ? 0o4755 : undefined);
  if (former !== undefined) fs.chmodSync(aside, former);
  if (capabilities) command('setcap', capabilities, aside);
  if (isHelper) callShell('permissions.sh', 'take_permissions', aside, aside);
}

function putBack(path: string, placed: Placed): void {
  const aside = fs.lstatSync(asideOf(path), { throwIfNoEntry: false });
  fs.rmSync(draftOf(path), { force: true });
  if (aside) {
    if (aside.isFile()) rearm(asideOf(path), placed);
    fs.renameSync(asideOf(path), path);
    fs.rmSync(asideOf(path), { force: true }); // rename leaves two links to one file as they are
  } else if (!isFormer(path, placed)) {
    fs.rmSync(path, { force: true });
  }
}

/** `edited` says that the file is now the administrator's, and stays. */
export function restoreFile(
  run: Run,
  journal: Journal,
  path: string,
  placed: Placed,
  edited: boolean,
): void {
  if (edited || isOverwritten(path, placed)) adopt(run, path, placed);
  const restoring = exists(asideOf(path)) || isFormer(path, placed);
  step(run, restoring ? `restore the former ${path}` : `remove ${path}`, () => {
    placed.former = markOf(asideOf(path)) ?? placed.former;
    saveJournal(run, journal);
    putBack(path, placed);
    for (const spelling of placed.diverted) {
      command('dpkg-divert', '--local', '--no-rename', '--remove', spelling);
    }
    Reflect.deleteProperty(journal.files, path);
    saveJournal(run, journal);
  });
}
