/** Makes a program of TypeScript and the engine: bundle, bytecode, link. */
import { execFile } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { promisify } from 'node:util';
import { bundleForEngine } from './bundles';
import { compile } from './toolchain';
import { cFiles, link, once, type Workshop } from './workshop';

/** The system calls, for either engine. Each program's main() says which it is given. */
export function systemCalls(): string[] {
  const names = [
    'calls',
    'files',
    'sockets',
    'process',
    'shared',
    'names',
    'programs',
    'identity',
    'bounded',
  ];
  return [...cFiles('common'), ...cFiles('unprivileged', ...names)];
}

function bytecodeCompiler(shop: Workshop, inputs: string[]): Promise<string> {
  const words = [...shop.language, ...cFiles('unprivileged', 'compile-bytecode'), ...inputs];
  return once(shop, 'compile-bytecode', (tool) =>
    compile(shop.hostToolchain, ['-o', tool, ...words, '-lm', '-pthread']),
  );
}

function assemblyFor(bytecode: string): string {
  const lines = [
    '.section .rodata',
    '.globl BYTECODE, BYTECODE_END',
    '.hidden BYTECODE, BYTECODE_END',
    `BYTECODE: .incbin ${JSON.stringify(bytecode)}`,
    'BYTECODE_END:',
  ];
  return `__asm__(${JSON.stringify(`${lines.join('\n')}\n.text`)});\n`;
}

/**
 * `inputs` has the C files of its main() and of its allocator, and any flags for the linker.
 * Returns the files that went into the bundle.
 */
export async function embed(
  shop: Workshop,
  entry: string,
  output: string,
  inputs: string[],
): Promise<string[]> {
  if (!shop.engines) throw new Error('this build has no embedded engine');
  const [engine, hostEngine] = shop.engines;
  const stem = join(shop.folder, 'objects', basename(output));
  const bundled = await bundleForEngine(shop.build, entry, `${stem}.js`);
  const tool = await bytecodeCompiler(shop, hostEngine.inputs);
  await promisify(execFile)(tool, [`${stem}.js`, `${stem}.bytecode`]);
  writeFileSync(`${stem}.bytecode.c`, assemblyFor(`${stem}.bytecode`));
  const host = [...cFiles('unprivileged', 'host'), ...systemCalls(), `${stem}.bytecode.c`];
  await link(shop, output, ['-pie', '-pthread', ...inputs, ...host, ...engine.inputs, '-lm']);
  return bundled;
}
