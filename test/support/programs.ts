/** Compiles a program of test/programs that only some tests need, once for each sandbox. */
import { execFileSync } from 'node:child_process';
import { existsSync } from 'node:fs';

export function needProgram(name, ...flags) {
  const program = `/usr/local/bin/${name}`;
  if (existsSync(program)) return;
  const source = `${PACKAGE_ROOT}/test/programs/${name}.c`;
  execFileSync('cc', ['-O1', '-Wall', '-Werror', '-D_GNU_SOURCE', ...flags, '-o', program, source]);
}
