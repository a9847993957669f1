/** Builds the library directory: everything that an installation consists of. */
import {
  chmodSync,
  copyFileSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { basename, join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { renderHelp } from '../../cmd/fusermount/help';
import type { BuildInfo } from '../../cmd/installation/build-info';
import { bundlePrograms, packagesAmong } from './bundles';
import { compileNative } from './native';
import { filesUnder, source } from './sources';
import { openWorkshop } from './workshop';

function copyrightText(packages: readonly string[], engineLicence: string | undefined): string {
  const notices = packages.flatMap((folder) =>
    readdirSync(folder)
      .filter((name) => /^licen[cs]e/i.test(name))
      .map((name) => `Bundled: ${basename(folder)}\n\n${readFileSync(join(folder, name), 'utf8')}`),
  );
  if (engineLicence) notices.push(`Linked: QuickJS\n\n${engineLicence}`);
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

/** The kernel starts a program untraceable if its user cannot read it, hence the mode of `policy`. */
const MODES: Partial<Record<string, number>> = {
  policy: 0o711,
  probe: 0o755,
  serve: 0o755,
  mountd: 0o755,
  client: 0o755,
};

/** Packages and the installer keep these modes, so the builder's umask must have no part in them. */
function setModes(out: string): void {
  for (const name of filesUnder(out).filter((file) => !file.startsWith('payload/')))
    chmodSync(join(out, name), MODES[name] ?? 0o644);
}

/** Fills `folder`/lib. If it throws NoCompiler, all but the C programs are there. */
export async function buildAll(build: BuildInfo, folder: string): Promise<string> {
  const out = join(folder, 'lib');
  for (const old of [out, join(folder, 'objects')]) rmSync(old, { recursive: true, force: true });
  mkdirSync(join(out, 'payload'), { recursive: true });
  writeFileSync(join(out, 'help.txt'), await renderHelp());
  // Or a package.json above the directory could make Node.js take the bundles for ES modules.
  writeFileSync(join(out, 'package.json'), '{ "type": "commonjs" }\n');
  const inputs = await bundlePrograms(build, out);
  copyDocuments(join(out, 'payload'));
  const shop = await openWorkshop(build, folder);
  inputs.push(...(await compileNative(shop, out)));
  const copyright = copyrightText(packagesAmong(inputs), shop.engines?.[0].licence);
  writeFileSync(join(out, 'payload/copyright'), copyright);
  setModes(out);
  return out;
}
