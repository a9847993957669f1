/** Compiles the C programs. */
import { execFile } from 'node:child_process';
import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { promisify } from 'node:util';
import type { BuildInfo } from '../../cmd/shared/build-info';
import { protocolHeader } from './protocol-header';
import { filesUnder, source } from './sources';

const WARNINGS = ['-Wall', '-Wextra', '-Werror', '-Wformat=2', '-Wshadow', '-Wvla'];
const HARDENING = [
  ...['-O2', '-U_FORTIFY_SOURCE', '-D_FORTIFY_SOURCE=2', '-fstack-protector-strong'],
  ...['-fstack-clash-protection', '-fno-strict-overflow', '-fPIC', '-fvisibility=hidden'],
  ...(process.arch === 'x64' ? ['-fcf-protection'] : []),
  '-Wl,-z,relro,-z,now,-z,noexecstack',
];
const TRIMMING = ['-ffunction-sections', '-Wl,--gc-sections,--as-needed', '-s'];

function inFolder(folder: string, names?: string[]): string[] {
  const path = source('native-helper', folder);
  const files = names ?? filesUnder(path).filter((name) => name.endsWith('.c'));
  return files.map((name) => join(path, name));
}

function programs(): Record<string, string[]> {
  const common = inFolder('common');
  const own = (...names: string[]): string[] => inFolder('unprivileged', names);
  return {
    'payload/fusermount3': ['-pie', ...common, ...inFolder('setuid')],
    'binding.node': [
      '-shared',
      '-pthread',
      ...common,
      ...own('binding.c', 'names.c', 'programs.c'),
    ],
    'payload/mount.fuse3': ['-pie', ...own('launch.c')],
    serve: ['-pie', ...inFolder('common', ['confine.c', 'io.c']), ...own('serve.c')],
  };
}

export class NoCompiler extends Error {}

/** Leaves protocol.h in `scratch`, beside the compile_flags.txt that clang-tidy and editors read. */
export async function compileNative(build: BuildInfo, out: string, scratch: string): Promise<void> {
  const headers = join(dirname(require.resolve('node-api-headers')), 'include');
  const language = ['-std=gnu11', '-D_GNU_SOURCE', `-I${scratch}`, `-isystem${headers}`];
  mkdirSync(scratch, { recursive: true });
  writeFileSync(join(scratch, 'protocol.h'), protocolHeader(build));
  writeFileSync(join(scratch, 'compile_flags.txt'), `${language.join('\n')}\n`);
  const compiler = process.env.CC ?? 'cc';
  const flags = [...language, ...WARNINGS, ...HARDENING, ...TRIMMING];
  const results = await Promise.allSettled(
    Object.entries(programs()).map(([name, inputs]) =>
      promisify(execFile)(compiler, [...flags, '-o', join(out, name), ...inputs]),
    ),
  );
  const failure = results.find((result) => result.status === 'rejected');
  if (!failure) return;
  const { code, stderr } = failure.reason as { code: unknown; stderr: string };
  if (code !== 'ENOENT') throw new Error(`the C compiler failed:\n${stderr}`);
  throw new NoCompiler(`no C compiler '${compiler}'; install gcc and the C library's headers`);
}
