/** Decides what a build is for, and which engine it gets. */
import type { Architecture, BuildInfo } from '../../cmd/installation/build-info';
import { findQuickJs } from './quickjs';
import { describeBuild } from './sources';
import { ask, supported, toolchainFor } from './toolchain';

export interface Wishes {
  arch?: Architecture;
  /** Do without the engine, as FUSEGATE_ENGINE=node also asks. */
  node?: boolean;
}

function warnOfNode(why: string): void {
  const lines = [
    `WARNING: ${why}.`,
    'This build runs on Node.js instead. Mounting then needs Node.js, takes many times longer',
    'without the resident, and works neither in an initramfs nor under MemoryDenyWriteExecute=.',
    "For the engine, install QuickJS 2025.04.26 or later (Debian's libquickjs), and build again.",
  ];
  console.error(lines.map((line) => `fusegate: ${line}`).join('\n'));
}

/** Fetches and compiles the engine if need be. Where none can be had, it says so, loudly. */
export async function planBuild(wishes: Wishes = {}): Promise<BuildInfo> {
  const host = supported(process.arch);
  const arch = wishes.arch ?? host;
  const onNode = (whyNode: string): BuildInfo => ({ ...describeBuild('node', arch), whyNode });
  if (wishes.node === true || process.env.FUSEGATE_ENGINE === 'node')
    return onNode('a build without the embedded engine was asked for');
  const toolchain = toolchainFor(arch);
  // The build itself goes on to say what to install.
  if (ask(toolchain, '--version') === undefined) return onNode('there is no C compiler');
  try {
    const [{ origin }] = await findQuickJs(toolchain, toolchainFor(host, arch));
    return { ...describeBuild('quickjs', arch), engineSource: origin };
  } catch (thrown) {
    const why = `the embedded engine, QuickJS, cannot be had: ${(thrown as Error).message}`;
    if (process.env.CI) throw new Error(`${why}; CI must build with it`, { cause: thrown });
    warnOfNode(why);
    return onNode(why);
  }
}
