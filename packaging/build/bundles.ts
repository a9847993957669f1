/** Bundles the TypeScript programs, each into one file. */
import { build as esbuild, type BuildOptions } from 'esbuild';
import { join } from 'node:path';
import type { BuildInfo } from '../../cmd/shared/build-info';
import { source } from './sources';

export function bundleOptions(build: BuildInfo): BuildOptions {
  return {
    bundle: true,
    platform: 'node',
    target: 'node20.19',
    logLevel: 'error',
    absWorkingDir: source(),
    define: { FUSEGATE_BUILD: JSON.stringify(build), 'import.meta.url': '"file:///"' },
  };
}

export async function bundlePrograms(build: BuildInfo, out: string): Promise<void> {
  await esbuild({
    ...bundleOptions(build),
    entryPoints: [source('cmd/fusermount/main.ts')],
    outfile: join(out, 'policy.js'),
  });
}
