/** Builds the library directory: everything that an installation consists of. */
import { copyFileSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { renderHelp } from '../../cmd/fusermount/help';
import type { BuildInfo } from '../../cmd/installation/build-info';
import { bundlePrograms } from './bundles';
import { compileNative } from './native';
import { filesUnder, source } from './sources';

function copyrightText(packages: readonly string[]): string {
  const notices = packages.flatMap((folder) =>
    readdirSync(folder)
      .filter((name) => /^licen[cs]e/i.test(name))
      .map((name) => `Bundled: ${basename(folder)}\n\n${readFileSync(join(folder, name), 'utf8')}`),
  );
  return [readFileSync(source('LICENSE'), 'utf8'), ...notices].join(`\n${'-'.repeat(72)}\n`);
}

function copyDocuments(payload: string): void {
  for (const name of filesUnder(source('packaging/files'))) {
    copyFileSync(source('packaging/files', name), join(payload, name));
  }
  for (const name of filesUnder(source('packaging/man'))) {
    const page = readFileSync(source('packaging/man', name));
    writeFileSync(join(payload, `${name}.gz`), gzipSync(page, { level: 9 }));
  }
}

/** Fills `folder`/lib. If it throws NoCompiler, all but the C programs are there. */
export async function buildAll(build: BuildInfo, folder: string): Promise<string> {
  const out = join(folder, 'lib');
  rmSync(out, { recursive: true, force: true });
  mkdirSync(join(out, 'payload'), { recursive: true });
  writeFileSync(join(out, 'help.txt'), await renderHelp());
  // Or a package.json above the directory could make Node.js take the bundles for ES modules.
  writeFileSync(join(out, 'package.json'), '{ "type": "commonjs" }\n');
  writeFileSync(join(out, 'payload/copyright'), copyrightText(await bundlePrograms(build, out)));
  copyDocuments(join(out, 'payload'));
  await compileNative(build, out, join(folder, 'include'));
  return out;
}
