/** Bundles the TypeScript programs, each into one file. */
import { build as esbuild, type BuildOptions, type Plugin } from 'esbuild';
import { join } from 'node:path';
import type { BuildInfo } from '../../cmd/installation/build-info';
import { source } from './sources';

export const POLICY_ENTRY = 'cmd/fusermount/main.ts';
export const MOUNT_FUSE_ENTRY = 'cmd/mount-fuse/main.ts';

type Programs = Record<string, [entry: string, options?: BuildOptions]>;

const ALWAYS_ON_NODE: Programs = {
  'fusegate.js': ['cmd/fusegate/main.ts'],
  'as-user.js': ['cmd/fusegate/users/as-user-main.ts'],
  'installer.js': ['packaging/installer/main.ts'],
};

const WITHOUT_ENGINE: Programs = {
  'policy.js': [POLICY_ENTRY, { minify: true }],
  'mount-fuse.js': [MOUNT_FUSE_ENTRY, { minify: true }],
};

/** We have pino redact nothing, so that part is only start-up time and risk. */
const SLIM_PINO: Plugin = {
  name: 'slim-pino',
  setup(build): void {
    build.onResolve({ filter: /^@pinojs\/redact$/ }, ({ path }) => ({ path, namespace: 'unused' }));
    build.onLoad({ filter: /^/, namespace: 'unused' }, () => ({ contents: '' }));
  },
};

const FOR_NODE: BuildOptions = {
  platform: 'node',
  target: 'node18',
  supported: { 'dynamic-import': false },
};

const FOR_ENGINE: BuildOptions = {
  platform: 'neutral',
  // Run as a script, this has its top level global, which QuickJS sets up far sooner than a closure.
  format: 'esm',
  target: 'es2023',
  conditions: ['quickjs'],
  mainFields: ['main'],
  minify: true,
};

/** Returns the files that went in. */
async function bundle(
  build: BuildInfo,
  entry: string,
  outfile: string,
  options: BuildOptions,
): Promise<string[]> {
  const { metafile } = await esbuild({
    bundle: true,
    entryPoints: [source(entry)],
    outfile,
    logLevel: 'error',
    absWorkingDir: source(),
    define: { FUSEGATE_BUILD: JSON.stringify(build), 'import.meta.url': '"file:///"' },
    plugins: [SLIM_PINO],
    ...options,
    metafile: true,
  });
  return Object.keys(metafile.inputs);
}

export function bundleForEngine(build: BuildInfo, entry: string, out: string): Promise<string[]> {
  return bundle(build, entry, out, FOR_ENGINE);
}

export function bundleForNode(
  build: BuildInfo,
  entry: string,
  out: string,
  options?: BuildOptions,
): Promise<string[]> {
  return bundle(build, entry, out, { ...FOR_NODE, ...options });
}

/** The programs that run on Node.js. Returns the files that went in. */
export async function bundlePrograms(build: BuildInfo, out: string): Promise<string[]> {
  const programs = { ...ALWAYS_ON_NODE, ...(build.engine === 'node' ? WITHOUT_ENGINE : {}) };
  const inputs = await Promise.all(
    Object.entries(programs).map(([name, [entry, options]]) =>
      bundleForNode(build, entry, join(out, name), options),
    ),
  );
  return inputs.flat();
}

/** The folders of the npm packages among these files. */
export function packagesAmong(inputs: readonly string[]): string[] {
  const folders = inputs.flatMap(
    (input) => /^(.*node_modules|\.\.)\/(@[^/]+\/)?[^/]+/.exec(input)?.[0] ?? [],
  );
  return [...new Set(folders)].sort().map((folder) => source(folder));
}
