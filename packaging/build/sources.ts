/** Where the sources are, and which build they make. */
import { createHash } from 'node:crypto';
import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import type { Architecture, BuildInfo, EngineName } from '../../cmd/installation/build-info';

declare const PACKAGE_ROOT: string;

export function source(...parts: string[]): string {
  return join(PACKAGE_ROOT, ...parts);
}

/** Relative to `folder`, in a fixed order. */
export function filesUnder(folder: string): string[] {
  return readdirSync(folder, { recursive: true, encoding: 'utf8' })
    .filter((name) => statSync(join(folder, name), { throwIfNoEntry: false })?.isFile())
    .sort();
}

/** planBuild() finds out which engine can be had. */
export function describeBuild(
  engine: EngineName = 'quickjs',
  arch = process.arch as Architecture,
): BuildInfo {
  const manifest = readFileSync(source('package.json'), 'utf8');
  const hash = createHash('sha256').update(manifest).update(`${arch} ${engine}`);
  for (const folder of ['cmd', 'conf', 'policy', 'native-helper', 'packaging']) {
    for (const name of filesUnder(source(folder))) {
      hash.update(`${folder}/${name}\0`).update(readFileSync(source(folder, name)));
    }
  }
  const { version } = JSON.parse(manifest) as { version: string };
  return { version, digest: hash.digest('hex').slice(0, 12), arch, engine };
}
