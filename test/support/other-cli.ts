/** Puts another program in the place of the installed CLI, on whichever engine that runs. */
import * as fs from 'node:fs';
import { POLICY_FILES } from '../../cmd/installation/paths';
import { bundleForNode, POLICY_ENTRY } from '../../packaging/build/bundles';
import { embed } from '../../packaging/build/embedded';
import { cFiles, openWorkshop } from '../../packaging/build/workshop';
import { LIB, undo } from './system';

/** What is built here lasts as long as the sandbox. */
const BUILT = '/run/test-programs';

export function installedBuild() {
  const digest = fs.realpathSync(LIB).split('-').at(-1);
  return { ...FUSEGATE_BUILD, digest, engine: fs.existsSync(`${LIB}/policy`) ? 'quickjs' : 'node' };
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
    const shop = { ...(await openWorkshop(build, folder)), build: claimed };
    await embed(shop, entry, program, [main, ...cFiles('unprivileged', 'arena')]);
  }
  return program;
}

/** For one test. By renaming, since a program that runs cannot be written to. */
function install(program) {
  const path = `${LIB}/${POLICY_FILES[installedBuild().engine][0]}`;
  fs.renameSync(path, `${path}.real`);
  undo.push(() => fs.renameSync(`${path}.real`, path));
  fs.copyFileSync(program, path);
  fs.chmodSync(path, fs.statSync(`${path}.real`).mode);
}

export async function installStandIn() {
  const main = `${PACKAGE_ROOT}/test/engine/stand-in-main.c`;
  install(await programOf('stand-in', 'test/support/stand-in-cli.ts', main));
}

export async function installOtherVersion() {
  const [main] = cFiles('unprivileged', 'policy-main');
  install(await programOf('other-version', POLICY_ENTRY, main, { digest: '0'.repeat(12) }));
}

/** test/engine/exercise.ts, on the CLI's own host. */
export function exerciser() {
  return programOf('exercise', 'test/engine/exercise.ts', cFiles('unprivileged', 'policy-main')[0]);
}
