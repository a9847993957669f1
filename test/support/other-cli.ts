/** Puts another program in the place of the installed CLI, on whichever engine that runs. */
import * as fs from 'node:fs';
import { POLICY_FILES } from '../../cmd/installation/paths';
import { bundleForNode, POLICY_ENTRY } from '../../packaging/build/bundles';
import { embed } from '../../packaging/build/embedded';
import { describeBuild } from '../../packaging/build/sources';
import { cFiles, openWorkshop } from '../../packaging/build/workshop';
import { stopResident } from './resident';
import { LIB, undo } from './system';

/** What is built here lasts as long as the sandbox. */
const BUILT = '/run/test-programs';

export function installedBuild() {
  const digest = fs.realpathSync(LIB).split('-').at(-1);
  const build = globalThis.FUSEGATE_BUILD ?? describeBuild();
  return { ...build, digest, engine: fs.existsSync(`${LIB}/policy`) ? 'quickjs' : 'node' };
}

const workshops = new Map();

/** Compiles with the installed build's identity, and each file only once in a sandbox. */
export async function sandboxWorkshop() {
  const folder = `${BUILT}/${fs.realpathSync(LIB).split('-').at(-1)}`;
  if (!workshops.has(folder)) workshops.set(folder, await openWorkshop(installedBuild(), folder));
  const shop = workshops.get(folder);
  for (const name of fs.readdirSync(`${folder}/objects`))
    shop.made.set(name, Promise.resolve(`${folder}/objects/${name}`));
  return shop;
}

/** The path of a program made of `entry` and the C file `main`. `claims` alters its BUILD. */
export async function programOf(name, entry, main, claims = {}) {
  const build = installedBuild();
  const folder = `${BUILT}/${build.digest}`;
  const program = `${folder}/${name}`;
  if (fs.existsSync(program)) return program;
  const claimed = { ...build, ...claims };
  if (build.engine === 'node') await bundleForNode(claimed, entry, program);
  else {
    const shop = { ...(await sandboxWorkshop()), build: claimed };
    await embed(shop, entry, program, [main, ...cFiles('unprivileged', 'arena')]);
  }
  return program;
}

/** By renaming, since a program that runs cannot be written to. Returns the way back. */
export function putInPlace(program, path) {
  fs.renameSync(path, `${path}.real`);
  fs.copyFileSync(program, path);
  fs.chmodSync(path, fs.statSync(`${path}.real`).mode);
  return () => fs.renameSync(`${path}.real`, path);
}

function replaceCli(program) {
  return putInPlace(program, `${LIB}/${POLICY_FILES[installedBuild().engine][0]}`);
}

function standIn() {
  const main = `${PACKAGE_ROOT}/test/engine/stand-in-main.c`;
  return programOf('stand-in', 'test/support/stand-in-cli.ts', main);
}

/** For one test. */
export async function installStandIn() {
  undo.push(replaceCli(await standIn()));
}

/** For all the tests of a file or a describe block, and as the resident in the modes with one. */
export function useStandIn() {
  let restore;
  beforeAll(async () => {
    restore = replaceCli(await standIn());
    await stopResident();
  }, 200000);
  afterAll(async () => {
    restore?.();
    await stopResident();
  });
}

/** For one test. */
export async function installOtherVersion() {
  const [main] = cFiles('unprivileged', 'policy-main');
  const claims = { digest: '0'.repeat(12) };
  undo.push(replaceCli(await programOf('other-version', POLICY_ENTRY, main, claims)));
}

/** test/engine/exercise.ts, on the CLI's own host. */
export function exerciser() {
  return programOf('exercise', 'test/engine/exercise.ts', cFiles('unprivileged', 'policy-main')[0]);
}
