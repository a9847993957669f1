/** `npm run package`: writes a package to dist/, and prints its path. */
import { mkdirSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { buildAll } from '../build/build';
import { planBuild } from '../build/plan';
import { source } from '../build/sources';
import { toolchainFor } from '../build/toolchain';
import { findArchitecture } from './architectures';
import { makeDeb } from './deb';
import { makeRpm } from './rpm';
import { succeeds } from './tools';

const USAGE = `Usage: npm run package -- [--format deb|rpm] [--arch amd64|arm64] [--quick]

  --format  the kind of package; deb unless given
  --arch    the processor; this machine's unless given
  --quick   compress it less, and sooner`;

const FORMATS = [
  { name: 'deb', make: makeDeb, tool: 'dpkg-deb', cure: "try --format rpm, or 'fusegate install'" },
  { name: 'rpm', make: makeRpm, tool: 'rpmbuild', cure: 'install rpm (on Fedora, rpm-build)' },
];

const OPTIONS = {
  format: { type: 'string', default: 'deb' },
  arch: { type: 'string', default: process.arch },
  quick: { type: 'boolean', default: false },
  help: { type: 'boolean', short: 'h' },
} as const;

async function main(): Promise<string> {
  // After the names of Node.js, the loader and this file.
  const { values } = parseArgs({ options: OPTIONS, args: process.argv.slice(3) });
  if (values.help) return USAGE;
  const architecture = findArchitecture(values.arch);
  const format = FORMATS.find(({ name }) => name === values.format);
  if (!format) throw new Error(`there is no format '${values.format}'; --format takes deb or rpm`);
  if (!succeeds(format.tool, '--version')) {
    throw new Error(`${format.tool} is not installed; ${format.cure}`);
  }
  if (
    architecture.node !== process.arch &&
    !succeeds(toolchainFor(architecture.node).compiler, '--version')
  ) {
    throw new Error(
      `there is no cross compiler; install crossbuild-essential-${architecture.deb}, or name one in CC`,
    );
  }
  process.umask(0o022);
  const build = await planBuild({ arch: architecture.node });
  const folder = build.arch === process.arch ? source('build') : source('build', build.arch);
  const lib = await buildAll(build, folder);
  mkdirSync(source('dist'), { recursive: true });
  const scratch = mkdtempSync(join(tmpdir(), 'fusegate-'));
  try {
    const stage = join(scratch, 'stage');
    return format.make({ build, architecture, lib, stage, quick: values.quick });
  } finally {
    rmSync(scratch, { recursive: true, force: true });
  }
}

main().then(console.log, (thrown: unknown) => {
  console.error(`cannot build the package: ${(thrown as Error).message}`);
  process.exitCode = 1;
});
