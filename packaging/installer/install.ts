/** `fusegate install`. The helpers go in last, once all that they need is there. */
import * as fs from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { BUILD } from '../../cmd/installation/build-info';
import { linkOf, namesIn, realPathOf } from '../../cmd/system/files';
import { CURRENT_DIR, INSTALL_DIR, RULES_DIR } from '../../cmd/installation/paths';
import {
  ENABLED_UNITS,
  libraryDirectory,
  libraryMode,
  placements,
  type Placement,
} from '../layout';
import { installAccount } from './account';
import {
  ask,
  callShell,
  exists,
  hasAppArmor,
  hasSystemd,
  payloadPath,
  putFile,
  putLink,
  step,
  type Run,
} from './actions';
import { FUSE_CONF, isEdited } from './configuration';
import { readJournal, saveJournal, type Journal } from './journal';
import { installNode, vetNode } from './node-runtime';
import { placeFile, survey } from './place';

/** libfuse looks first where it was built to look, so helpers elsewhere become links to ours. */
function strays(places: readonly Placement[]): Placement[] {
  return places.flatMap(({ path, libfuse }) =>
    [path.replace('/usr', '/usr/local'), path.replace('/usr', '')]
      .filter((other) => libfuse && path.includes('bin/') && exists(other))
      .filter((other) => realPathOf(dirname(other)) !== realPathOf(dirname(path)))
      .map((other): Placement => ({ path: other, link: path, libfuse })),
  );
}

const DPKG_SETTINGS = '/etc/dpkg/dpkg.cfg.d';
const DPKG_HOOK: Placement = {
  path: `${DPKG_SETTINGS}/fusegate`,
  payload: 'dpkg.cfg',
  mode: 0o644,
};

function placesFor(run: Run): Placement[] {
  const all = placements('/usr');
  if (run.destdir) return all;
  const hooks = exists(DPKG_SETTINGS) ? [DPKG_HOOK] : [];
  // With npm's prefix at /usr, the command is npm's own link, and leads here anyway.
  return [...all, FUSE_CONF, ...hooks, ...strays(all)].filter(
    ({ path }) => !linkOf(path)?.includes('node_modules/'),
  );
}

function copyLibrary(from: string, to: string): void {
  for (const name of fs.readdirSync(from, { recursive: true, encoding: 'utf8' })) {
    const stats = fs.statSync(join(from, name));
    const mode = libraryMode(name, stats.mode);
    if (stats.isFile()) putFile(join(to, name), fs.readFileSync(join(from, name)), mode);
  }
}

function removeOtherBuilds(run: Run, home: string): void {
  for (const name of namesIn(INSTALL_DIR).filter((entry) => /^\d/.test(entry))) {
    if (name === basename(home)) continue;
    step(run, `remove ${INSTALL_DIR}/${name}`, () => {
      fs.rmSync(join(INSTALL_DIR, name), { recursive: true });
    });
  }
}

/** The resident process is only a cache, so a failure here costs time and nothing else. */
function enableUnits(run: Run, journal: Journal): void {
  step(run, 'have systemd read the units', () => ask('systemctl', 'daemon-reload'));
  if (journal.enabled) return;
  step(run, `enable ${ENABLED_UNITS.join(' ')}`, () => {
    journal.enabled = ask('systemctl', 'enable', '--now', ...ENABLED_UNITS) !== undefined;
    saveJournal(run, journal);
  });
}

export function install(run: Run, givenNode: string, copyNode: boolean): void {
  if (!exists(payloadPath('fusermount3'))) {
    throw new Error(
      "the helper is not built; install gcc and the C library's headers, and try again",
    );
  }
  const node = vetNode(givenNode, copyNode);
  if (BUILD.engine === 'node') {
    run.steps.push(
      `run the helpers on Node.js, since ${BUILD.whyNode ?? 'this build has no engine'}`,
    );
  }
  const places = placesFor(run);
  const earlier = run.destdir ? undefined : readJournal();
  const journal: Journal = earlier ?? { v: 1, files: {}, directories: [], madeAccount: false };
  if (!run.destdir) for (const place of places) survey(run, journal, place);
  const toPlace = places.filter((place) => !isEdited(run, place));
  if (!exists(RULES_DIR)) journal.directories.push(RULES_DIR);
  if (!run.destdir) saveJournal(run, journal);

  const home = run.destdir + libraryDirectory(BUILD);
  step(run, `copy the programs to ${home}`, () => {
    if (home !== __dirname) copyLibrary(__dirname, home);
    fs.mkdirSync(run.destdir + RULES_DIR, { recursive: true });
  });
  installNode(run, node, copyNode);
  if (!run.destdir) installAccount(run, journal);
  step(run, `link ${run.destdir}${CURRENT_DIR}`, () => {
    putLink(run.destdir + CURRENT_DIR, basename(home));
  });
  // The helpers wait for the rules that AppArmor must have for them.
  for (const place of toPlace.filter((other) => !other.libfuse))
    placeFile(run, journal.files[place.path], place);
  if (!run.destdir && hasAppArmor()) {
    step(run, 'extend the AppArmor profile for fusermount3, if there is one', () => {
      callShell('apparmor.sh', 'extend_apparmor');
    });
  }
  for (const place of toPlace.filter((other) => other.libfuse))
    placeFile(run, journal.files[place.path], place);
  if (run.destdir) {
    // What is in this tree is ours, and must not be taken for libfuse's on the target.
    for (const { path } of places) journal.files[path] = { diverted: [] };
    step(run, "leave the account to 'fusegate install' on the target system", () => {
      saveJournal(run, { ...journal, directories: [] });
    });
    return;
  }
  removeOtherBuilds(run, home);
  if (hasSystemd()) enableUnits(run, journal);
}
