/**
 * Runs `fusegate` from the sources that npm installed. npm may run no install script, so the first
 * use builds the programs, unless this very build is installed on the system already.
 */
import { spawn } from 'node:child_process';
import { existsSync, mkdirSync, mkdtempSync, renameSync, rmSync } from 'node:fs';
import { tmpdir, userInfo } from 'node:os';
import { basename, join } from 'node:path';
import type { BuildInfo } from '../cmd/installation/build-info';
import { orElse } from '../cmd/system/files';
import { rawArguments } from '../cmd/system/process';
import { buildAll } from './build/build';
import { planBuild } from './build/plan';
import { describeBuild, source } from './build/sources';
import { NoCompiler } from './build/toolchain';
import { libraryDirectory } from './layout';

const words = rawArguments();
const installing = words.some((word) => /^(un)?install$/.test(word));

/** From the passwd entry, so that root under sudo never runs what a user's cache holds. */
function cacheFolder(): string | undefined {
  return orElse(() => {
    const folder = join(userInfo().homedir, '.cache/fusegate');
    mkdirSync(folder, { recursive: true, mode: 0o700 });
    return folder;
  }, undefined);
}

function run(lib: string): Promise<number> {
  const env = { ...process.env, FUSEGATE_ARGUMENTS: JSON.stringify(words) };
  const child = spawn(process.execPath, [join(lib, 'fusegate.js')], { stdio: 'inherit', env });
  for (const signal of ['SIGINT', 'SIGTERM'] as const) process.on(signal, () => child.kill(signal));
  return new Promise((resolve) =>
    child.on('close', (status) => {
      resolve(status ?? 2);
    }),
  );
}

/** Only an installation has a use for the engine, which takes a while to fetch and compile. */
async function chooseBuild(): Promise<BuildInfo> {
  const asksForHelp = words.some((word) => /^(-h|--help|help)$/.test(word));
  if (!words.includes('install') || asksForHelp) return describeBuild('node');
  if (!existsSync(source('.cache')))
    process.env.FUSEGATE_CACHE ??= cacheFolder() ?? source('.cache');
  return planBuild();
}

async function main(): Promise<number> {
  const installed = [describeBuild('quickjs'), describeBuild('node')]
    .map(libraryDirectory)
    .find((lib) => existsSync(join(lib, 'fusegate.js')));
  if (!installing && installed) return run(installed);
  const build = await chooseBuild();
  const cache = installing ? undefined : cacheFolder();
  const kept = cache && join(cache, basename(libraryDirectory(build)));
  if (kept && existsSync(kept)) return run(kept);
  const scratch = mkdtempSync(join(cache ?? tmpdir(), 'fusegate-'));
  try {
    const lib = await buildAll(build, scratch);
    if (kept)
      orElse(() => {
        renameSync(lib, kept);
      }, undefined);
    return await run(kept && existsSync(kept) ? kept : lib);
  } catch (thrown) {
    if (thrown instanceof NoCompiler) return await run(join(scratch, 'lib'));
    throw thrown;
  } finally {
    rmSync(scratch, { recursive: true, force: true });
  }
}

main().then(
  (status) => (process.exitCode = status),
  (thrown: unknown) => {
    console.error(`fusegate: cannot build: ${(thrown as Error).message}`);
    process.exitCode = 2;
  },
);
