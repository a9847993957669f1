/** Compiles the C programs. */
import { execFile, spawnSync } from 'node:child_process';
import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { promisify } from 'node:util';
import type { BuildInfo } from '../../cmd/installation/build-info';
import { engineHeader } from './engine-header';
import { protocolHeader } from './protocol-header';
import { filesUnder, source } from './sources';

const WARNINGS = ['-Wall', '-Wextra', '-Werror', '-Wformat=2', '-Wshadow', '-Wvla'];
const HARDENING = [
  ...['-O2', '-U_FORTIFY_SOURCE', '-D_FORTIFY_SOURCE=2', '-fstack-protector-strong'],
  ...['-fstack-clash-protection', '-fno-strict-overflow', '-fPIC', '-fvisibility=hidden'],
  ...(process.arch === 'x64' ? ['-fcf-protection'] : []),
  '-Wl,-z,relro,-z,now,-z,noexecstack',
];
const TRIMMING = ['-ffunction-sections', '-Wl,--gc-sections,--as-needed'];

function inFolder(folder: string, names?: string[]): string[] {
  const path = source('native-helper', folder);
  const files = names ?? filesUnder(path).filter((name) => name.endsWith('.c'));
  return files.map((name) => join(path, name));
}

const COMPILER = process.env.CC ?? 'cc';

/**
 * Static where the C library allows: no dynamic loader runs as root, and a call takes a tenth less
 * time. The price is that a fix to the C library reaches the helper only with a new build.
 */
export function helperLinking(): '-static-pie' | '-pie' {
  const start = spawnSync(COMPILER, ['-print-file-name=rcrt1.o'], { encoding: 'utf8' });
  const archive = spawnSync(COMPILER, ['-print-file-name=libc.a'], { encoding: 'utf8' });
  const possible = [start, archive].every(
    ({ status, stdout }) => status === 0 && stdout.startsWith('/'),
  );
  return possible && process.env.FUSEGATE_LINK !== 'dynamic' ? '-static-pie' : '-pie';
}

function programs(): Record<string, string[]> {
  const common = inFolder('common');
  const own = (...names: string[]): string[] => inFolder('unprivileged', names);
  return {
    'payload/fusermount3': [helperLinking(), ...common, ...inFolder('setuid')],
    'binding.node': [
      '-s',
      '-shared',
      '-pthread',
      ...common,
      ...own('node-binding.c', 'calls.c', 'files.c', 'sockets.c', 'process.c', 'shared.c'),
      ...own('names.c', 'programs.c', 'identity.c', 'bounded.c'),
    ],
    'payload/mount.fuse3': ['-s', '-pie', ...own('node-launch.c')],
    probe: [
      '-s',
      '-pie',
      '-pthread',
      ...inFolder('common', ['io.c', 'mounts.c']),
      ...own('probe.c'),
    ],
    serve: ['-s', '-pie', ...inFolder('common', ['confine.c', 'io.c']), ...own('serve.c')],
  };
}

export class NoCompiler extends Error {}

/** Leaves protocol.h in `scratch`, beside the compile_flags.txt that clang-tidy and editors read. */
export async function compileNative(build: BuildInfo, out: string, scratch: string): Promise<void> {
  const headers = join(dirname(require.resolve('node-api-headers')), 'include');
  const language = ['-std=gnu11', '-D_GNU_SOURCE', `-I${scratch}`, `-isystem${headers}`];
  mkdirSync(scratch, { recursive: true });
  writeFileSync(join(scratch, 'protocol.h'), protocolHeader(build));
  writeFileSync(join(scratch, 'engine.h'), engineHeader(build));
  writeFileSync(join(scratch, 'compile_flags.txt'), `${language.join('\n')}\n`);
  const flags = [...language, ...WARNINGS, ...HARDENING, ...TRIMMING];
  const results = await Promise.allSettled(
    Object.entries(programs()).map(([name, inputs]) =>
      promisify(execFile)(COMPILER, [...flags, '-o', join(out, name), ...inputs]),
    ),
  );
  const failure = results.find((result) => result.status === 'rejected');
  if (!failure) return;
  const { code, stderr } = failure.reason as { code: unknown; stderr: string };
  if (code !== 'ENOENT') throw new Error(`the C compiler failed:\n${stderr}`);
  throw new NoCompiler(`no C compiler '${COMPILER}'; install gcc and the C library's headers`);
}
