/** A folder in which one build's C is compiled: its generated headers, and each object once. */
import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import type { BuildInfo } from '../../cmd/installation/build-info';
import { engineHeader } from './engine-header';
import { protocolHeader } from './protocol-header';
import { findQuickJs, type QuickJs } from './quickjs';
import { filesUnder, source } from './sources';
import { allOf, compile, LINKING, supported, toolchainFor, type Toolchain } from './toolchain';

const WARNINGS = ['-Wall', '-Wextra', '-Werror', '-Wformat=2', '-Wshadow', '-Wvla'];

export interface Workshop {
  build: BuildInfo;
  folder: string;
  toolchain: Toolchain;
  /** For the tools that the build itself runs. */
  hostToolchain: Toolchain;
  /** For the programs and for those tools; undefined on the Node.js route. */
  engines?: [QuickJs, QuickJs];
  language: string[];
  made: Map<string, Promise<string>>;
}

/** C files of native-helper/: all of a folder, or those named. */
export function cFiles(folder: string, ...names: string[]): string[] {
  const path = source('native-helper', folder);
  const files = names.length ? names.map((name) => `${name}.c`) : filesUnder(path);
  return files.filter((name) => name.endsWith('.c')).map((name) => join(path, name));
}

/** Leaves the headers in `folder`/include, with the compile_flags.txt that clang-tidy reads. */
export async function openWorkshop(build: BuildInfo, folder: string): Promise<Workshop> {
  const toolchain = toolchainFor(build.arch);
  const hostToolchain = toolchainFor(supported(process.arch), build.arch);
  const engines =
    build.engine === 'quickjs' ? await findQuickJs(toolchain, hostToolchain) : undefined;
  const include = join(folder, 'include');
  const foreign = [join(dirname(require.resolve('node-api-headers')), 'include')];
  if (engines) foreign.push(engines[0].headers);
  const language = ['-std=gnu11', '-D_GNU_SOURCE', `-I${include}`];
  language.push(...foreign.map((headers) => `-isystem${headers}`));
  mkdirSync(include, { recursive: true });
  mkdirSync(join(folder, 'objects'), { recursive: true });
  writeFileSync(join(include, 'protocol.h'), protocolHeader(build));
  writeFileSync(join(include, 'engine.h'), engineHeader(build));
  writeFileSync(join(include, 'compile_flags.txt'), `${language.join('\n')}\n`);
  return { build, folder, toolchain, hostToolchain, engines, language, made: new Map() };
}

/** The path of the file `name`, which `make` writes on the first request. */
export function once(
  shop: Workshop,
  name: string,
  make: (path: string) => Promise<void>,
): Promise<string> {
  const path = join(shop.folder, 'objects', name);
  const made = shop.made.get(name) ?? make(path).then(() => path);
  shop.made.set(name, made);
  return made;
}

function objectOf(shop: Workshop, file: string): Promise<string> {
  return once(shop, `${file.split('/').slice(-2).join('-')}.o`, (object) =>
    compile(shop.toolchain, [...shop.language, ...WARNINGS, '-c', '-o', object, file]),
  );
}

/** `inputs` are C files, and whatever else the linker is to be given. */
export async function link(shop: Workshop, output: string, inputs: string[]): Promise<void> {
  const words = await allOf(
    inputs.map((input) => (input.endsWith('.c') ? objectOf(shop, input) : Promise.resolve(input))),
  );
  await compile(shop.toolchain, [...LINKING, '-o', output, ...words]);
}
