/** Finds QuickJS, on the system or as source, and makes it ready to link. */
import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import * as fs from 'node:fs';
import { dirname, join } from 'node:path';
import { textOf } from '../../cmd/system/files';
import { DEBIAN_VERSION, fetchSource } from './quickjs-source';
import { source } from './sources';
import { allOf, ask, compile, TRIPLETS, type Toolchain } from './toolchain';

export interface QuickJs {
  /** The folder of quickjs.h. */
  headers: string;
  /** Objects, or an archive. */
  inputs: string[];
  licence: string;
  /** As Built-Using has it, where it is Debian's. */
  origin?: string;
}

/** The language alone. quickjs-libc, which does I/O, is left out. */
const UNITS = ['quickjs', 'libregexp', 'libunicode', 'cutils', 'dtoa'];
const LICENCES = ['doc/libquickjs/copyright', 'licenses/quickjs/LICENSE'];

/** A function that came with 2025.04.26, the oldest release that is fit. quickjs-ng lacks it. */
const MARK_OF_FITNESS = 'JS_SetStripInfo';

export function cacheFolder(): string {
  return join(process.env.FUSEGATE_CACHE ?? source('.cache'), 'quickjs');
}

/** Has `fill` make the folder if it is missing. It appears whole or not at all. */
async function cached(folder: string, fill: (draft: string) => unknown): Promise<string> {
  if (fs.existsSync(folder)) return folder;
  fs.mkdirSync(dirname(folder), { recursive: true });
  const draft = fs.mkdtempSync(`${folder}.part-`);
  try {
    await fill(draft);
    fs.chmodSync(draft, 0o755);
    if (!fs.existsSync(folder)) fs.renameSync(draft, folder);
  } finally {
    fs.rmSync(draft, { recursive: true, force: true });
  }
  return folder;
}

export function systemQuickJs({ arch }: Toolchain): QuickJs | undefined {
  const headers = '/usr/include/quickjs';
  const folders = [`lib/${TRIPLETS[arch]}`, ...(arch === process.arch ? ['lib64', 'lib'] : [])];
  const archive = folders.map((it) => `/usr/${it}/quickjs/libquickjs.a`).find(fs.existsSync);
  const licence = LICENCES.map((name) => textOf(`/usr/share/${name}`)).find(Boolean);
  if (!archive || !licence || !textOf(`${headers}/quickjs.h`)?.includes(MARK_OF_FITNESS))
    return undefined;
  const query = ['-W', '-f', '${source:Package} (= ${source:Version})\n', 'libquickjs'];
  const { status, stdout } = spawnSync('dpkg-query', query, { encoding: 'utf8' });
  const origin = status === 0 ? stdout.split('\n')[0] : undefined;
  return { headers, inputs: [archive], licence, origin };
}

export function quickJsSource(): Promise<string> {
  return cached(join(cacheFolder(), 'source'), (draft) => {
    console.error("Fetching QuickJS from Debian 13's sources");
    fetchSource(draft);
  });
}

export async function compiledQuickJs(toolchain: Toolchain): Promise<QuickJs> {
  const headers = await quickJsSource();
  const text = (name: string): string => fs.readFileSync(join(headers, name), 'utf8');
  const version = text(DEBIAN_VERSION);
  const flags = ['-w', '-fwrapv', '-D_GNU_SOURCE', `-DCONFIG_VERSION="${text('VERSION').trim()}"`];
  const key = createHash('sha256')
    .update(JSON.stringify([version, ask(toolchain, '--version'), toolchain.flags, flags]))
    .digest('hex');
  const folder = join(cacheFolder(), `${toolchain.arch}-${key.slice(0, 16)}`);
  await cached(folder, (draft) => {
    console.error(`Compiling QuickJS for ${toolchain.arch}; this is done once`);
    const named = [...flags, `-ffile-prefix-map=${headers}=quickjs`, '-c'];
    return allOf(
      UNITS.map((unit) =>
        compile(toolchain, [...named, '-o', `${draft}/${unit}.o`, `${headers}/${unit}.c`]),
      ),
    );
  });
  const inputs = UNITS.map((unit) => `${folder}/${unit}.o`);
  return { headers, inputs, licence: text('LICENSE'), origin: `quickjs (= ${version})` };
}

/**
 * For the programs, and for the tool that makes their bytecode on this machine. Bytecode is tied to
 * the engine's release, so both come from the same place.
 */
export async function findQuickJs(target: Toolchain, host: Toolchain): Promise<[QuickJs, QuickJs]> {
  const [forTarget, forHost] = [systemQuickJs(target), systemQuickJs(host)];
  if (forTarget && forHost) return [forTarget, forHost];
  return [await compiledQuickJs(target), await compiledQuickJs(host)];
}
