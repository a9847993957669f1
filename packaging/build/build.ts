/** Builds the library directory: everything that an installation consists of. */
import { copyFileSync, mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { renderHelp } from '../../cmd/fusermount/help';
import type { BuildInfo } from '../../cmd/shared/build-info';
import { bundlePrograms } from './bundles';
import { compileNative } from './native';
import { source } from './sources';

/** Fills `folder`/lib. If it throws NoCompiler, all but the C programs are there. */
export async function buildAll(build: BuildInfo, folder: string): Promise<string> {
  const out = join(folder, 'lib');
  rmSync(out, { recursive: true, force: true });
  mkdirSync(join(out, 'payload'), { recursive: true });
  writeFileSync(join(out, 'help.txt'), await renderHelp());
  copyFileSync(source('LICENSE'), join(out, 'payload/copyright'));
  await bundlePrograms(build, out);
  await compileNative(build, out, join(folder, 'include'));
  return out;
}
