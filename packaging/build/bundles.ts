/** Bundles the TypeScript programs, each into one file. */
import { build as esbuild, type BuildOptions, type Plugin } from 'esbuild';
import { chmodSync } from 'node:fs';
import { join } from 'node:path';
import type { BuildInfo } from '../../cmd/installation/build-info';
import { NODE_FILE } from '../../cmd/installation/paths';
import { source } from './sources';

/** cached-start.ts compiles the text of a bundle as one function. */
const AS_FUNCTION = {
  minify: true,
  banner: { js: '(function (require, __dirname) {' },
  footer: { js: '})' },
};

const PROGRAMS: Record<string, [entry: string, options?: BuildOptions]> = {
  'policy.js': ['cmd/system/cached-start.ts'],
  'policy.bundle.js': ['cmd/fusermount/main.ts', AS_FUNCTION],
  'mount-fuse.js': ['cmd/system/cached-start.ts'],
  'mount-fuse.bundle.js': ['cmd/mount-fuse/main.ts', AS_FUNCTION],
  'fusegate.js': ['cmd/fusegate/main.ts', { banner: { js: `#!${NODE_FILE}` } }],
  'as-user.js': ['cmd/fusegate/users/as-user-main.ts'],
  'make-caches.js': ['packaging/installer/make-caches.ts'],
  'installer.js': ['packaging/installer/main.ts'],
};

/** We have pino redact nothing, so that part is only start-up time and risk. */
const SLIM_PINO: Plugin = {
  name: 'slim-pino',
  setup(build): void {
    build.onResolve({ filter: /^@pinojs\/redact$/ }, ({ path }) => ({ path, namespace: 'unused' }));
    build.onLoad({ filter: /^/, namespace: 'unused' }, () => ({ contents: '' }));
  },
};

export function bundleOptions(build: BuildInfo): BuildOptions {
  return {
    bundle: true,
    platform: 'node',
    target: 'node18',
    supported: { 'dynamic-import': false },
    // The version that yargs asks for has expressions that Node.js 18 cannot parse.
    alias: { 'string-width': 'string-width' },
    logLevel: 'error',
    absWorkingDir: source(),
    define: { FUSEGATE_BUILD: JSON.stringify(build), 'import.meta.url': '"file:///"' },
  };
}

/** Returns the folders of the npm packages that went into the bundles. */
export async function bundlePrograms(build: BuildInfo, out: string): Promise<string[]> {
  const results = await Promise.all(
    Object.entries(PROGRAMS).map(([name, [entry, options]]) =>
      esbuild({
        ...bundleOptions(build),
        entryPoints: [source(entry)],
        outfile: join(out, name),
        plugins: [SLIM_PINO],
        ...options,
        metafile: true,
      }),
    ),
  );
  chmodSync(join(out, 'fusegate.js'), 0o755);
  const inputs = results.flatMap(({ metafile }) => Object.keys(metafile.inputs));
  const folders = inputs.flatMap(
    (input) => /^(.*node_modules|\.\.)\/(@[^/]+\/)?[^/]+/.exec(input)?.[0] ?? [],
  );
  return [...new Set(folders)].sort().map((folder) => source(folder));
}
