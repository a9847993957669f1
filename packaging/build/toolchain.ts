/** The C compiler, for this machine or for another architecture. */
import { execFile, spawnSync } from 'node:child_process';
import { availableParallelism } from 'node:os';
import { promisify } from 'node:util';
import type { Architecture } from '../../cmd/installation/build-info';

export interface Toolchain {
  compiler: string;
  arch: Architecture;
  /** For our code and for the engine's alike. */
  flags: readonly string[];
}

/** Those on which sockets are made by socket(2) alone, and numbers are little-endian. */
export const TRIPLETS: Record<Architecture, string> = {
  x64: 'x86_64-linux-gnu',
  arm64: 'aarch64-linux-gnu',
  riscv64: 'riscv64-linux-gnu',
};

const HARDENING = [
  ...['-O2', '-U_FORTIFY_SOURCE', '-D_FORTIFY_SOURCE=2', '-fstack-protector-strong'],
  ...['-fstack-clash-protection', '-fno-strict-overflow', '-fPIC', '-fvisibility=hidden'],
];
const TRIMMING = ['-ffunction-sections', '-fdata-sections'];

export const LINKING = ['-Wl,-z,relro,-z,now,-z,noexecstack', '-Wl,--gc-sections,--as-needed'];

export class NoCompiler extends Error {}

export function supported(arch: string): Architecture {
  if (Object.hasOwn(TRIPLETS, arch)) return arch as Architecture;
  throw new Error(`${arch} is not supported; use ${Object.keys(TRIPLETS).join(', ')}`);
}

/** $CC names the compiler for the architecture that is built for. */
export function toolchainFor(arch: Architecture, target = arch): Toolchain {
  const usual = arch === process.arch ? 'cc' : `${TRIPLETS[arch]}-gcc`;
  return {
    compiler: (arch === target ? process.env.CC : undefined) ?? usual,
    arch,
    flags: [...HARDENING, ...(arch === 'x64' ? ['-fcf-protection'] : []), ...TRIMMING],
  };
}

/** Undefined if the compiler is missing. */
export function ask({ compiler }: Toolchain, flag: string): string | undefined {
  const { status, stdout } = spawnSync(compiler, [flag], { encoding: 'utf8' });
  return status === 0 ? stdout.trim() : undefined;
}

let running = 0;
const queue: (() => void)[] = [];

/** No more run at once than there are processors. */
export async function compile({ compiler, flags }: Toolchain, words: string[]): Promise<void> {
  if (running < availableParallelism()) running++;
  else await new Promise<void>((resolve) => queue.push(resolve));
  try {
    await promisify(execFile)(compiler, [...flags, ...words]);
  } catch (thrown) {
    const { code, stderr } = thrown as { code: unknown; stderr: string };
    if (code !== 'ENOENT') throw new Error(`the C compiler failed:\n${stderr}`, { cause: thrown });
    throw new NoCompiler(`no C compiler '${compiler}'; install gcc and the C library's headers`);
  } finally {
    const next = queue.shift();
    if (next) next();
    else running--;
  }
}

/** Unlike Promise.all, it leaves nothing running behind a failure. */
export async function allOf<Result>(work: Promise<Result>[]): Promise<Result[]> {
  await Promise.allSettled(work);
  return Promise.all(work);
}
