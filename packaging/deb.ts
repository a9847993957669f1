/** `npm run package`: writes dist/fusegate_VERSION_ARCH.deb. */
import { execFileSync, spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import * as fs from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { STANDS_FOR } from '../cmd/fusermount/identity';
import type { BuildInfo } from '../cmd/installation/build-info';
import { CURRENT_DIR, NODE_FILE, RULES_DIR } from '../cmd/installation/paths';
import { reasonOf } from '../conf/errno';
import { buildAll } from './build/build';
import { describeBuild, filesUnder, source } from './build/sources';
import { libraryDirectory, placements } from './layout';

const STAGE = source('build/deb');
const DOCS = '/usr/share/doc/fusegate';

function staged(path: string): string {
  fs.mkdirSync(dirname(join(STAGE, path)), { recursive: true });
  return join(STAGE, path);
}

function put(path: string, content: Buffer | string, mode = 0o644): void {
  fs.writeFileSync(staged(path), content);
  fs.chmodSync(staged(path), mode);
}

function template(name: string, values: Record<string, string>): string {
  const text = fs.readFileSync(source('packaging/debian', name), 'utf8');
  return text.replace(/@([A-Z0-9_]+)@/g, (mark, key: string) => values[key] ?? mark);
}

/**
 * dpkg does not know that /bin is /usr/bin. If fuse3 and this package spelt the path differently,
 * replacing one with the other would delete the new helper.
 */
function topOfBin(): string {
  return spawnSync('dpkg-query', ['--search', '/bin/mount']).status === 0 ? '' : '/usr';
}

function stageFiles(build: BuildInfo, lib: string): string[] {
  const home = libraryDirectory(build);
  for (const name of filesUnder(lib).filter((file) => !/^(payload\/|installer)/.test(file))) {
    const runs = fs.statSync(join(lib, name)).mode & 0o100 && !name.endsWith('.node');
    put(join(home, name), fs.readFileSync(join(lib, name)), runs ? 0o755 : 0o644);
  }
  fs.symlinkSync(basename(home), staged(CURRENT_DIR));
  fs.symlinkSync('../../bin/node', staged(NODE_FILE));
  fs.mkdirSync(staged(RULES_DIR));
  const conffiles: string[] = [];
  for (const place of placements(topOfBin())) {
    if ('link' in place) fs.symlinkSync(place.link, staged(place.path));
    else put(place.path, fs.readFileSync(join(lib, 'payload', place.payload)), place.mode);
    if ('configuration' in place) conffiles.push(place.path);
  }
  return conffiles;
}

function stageDocuments(lib: string, values: Record<string, string>): void {
  put(`${DOCS}/changelog.gz`, gzipSync(template('changelog', values), { level: 9 }));
  put(`${DOCS}/copyright`, fs.readFileSync(join(lib, 'payload/copyright')));
  put('/usr/share/lintian/overrides/fusegate', template('lintian-overrides', values));
  for (const name of ['README.md', ...filesUnder(source('docs')).map((page) => `docs/${page}`)]) {
    put(`${DOCS}/${name}`, fs.readFileSync(source(name)));
  }
}

function stageControl(conffiles: string[], values: Record<string, string>): void {
  const files = filesUnder(STAGE).filter(
    (name) => fs.realpathSync(join(STAGE, name)) === join(fs.realpathSync(STAGE), name),
  );
  const contents = files.map((name) => [name, fs.readFileSync(join(STAGE, name))] as const);
  const size = contents.reduce((sum, [, bytes]) => sum + Math.ceil(bytes.length / 1024), 0);
  const sums = contents.map(
    ([name, bytes]) => `${createHash('md5').update(bytes).digest('hex')}  ${name}\n`,
  );
  put('DEBIAN/md5sums', sums.join(''));
  put('DEBIAN/conffiles', conffiles.map((path) => `${path}\n`).join(''));
  put('DEBIAN/control', template('control', { ...values, SIZE: `${size}` }));
  put('DEBIAN/triggers', 'interest-noawait /usr/bin/node\n');
  for (const script of ['preinst', 'postinst', 'prerm', 'postrm']) {
    put(`DEBIAN/${script}`, template(script, values), 0o755);
  }
}

async function main(): Promise<void> {
  process.umask(0o022);
  const build = describeBuild();
  const lib = await buildAll(build, source('build'));
  const tell = (program: string, ...words: string[]): string =>
    execFileSync(program, words, { encoding: 'utf8' }).trim();
  const values = {
    VERSION: build.version,
    ARCH: tell('dpkg', '--print-architecture'),
    LIBC: tell('getconf', 'GNU_LIBC_VERSION').replace('glibc ', ''),
    GLIBC: tell('dpkg-query', '-W', '-f', '${source:Package} (= ${source:Version})', 'libc-bin'),
    FUSE3: STANDS_FOR.fusermount3,
    DATE: new Date().toUTCString().replace('GMT', '+0000'),
  };
  fs.rmSync(STAGE, { recursive: true, force: true });
  const conffiles = stageFiles(build, lib);
  stageDocuments(lib, values);
  stageControl(conffiles, values);
  const deb = source('dist', `fusegate_${values.VERSION}_${values.ARCH}.deb`);
  fs.mkdirSync(dirname(deb), { recursive: true });
  const packing = process.argv.includes('--quick') ? ['-Znone'] : ['-Zxz', '-z3'];
  execFileSync('dpkg-deb', ['--root-owner-group', ...packing, '--build', STAGE, `${deb}.part`]);
  fs.renameSync(`${deb}.part`, deb);
  console.log(deb);
}

main()
  .catch((thrown: unknown) => {
    const missing = (thrown as { syscall?: string }).syscall?.startsWith('spawn');
    const cure = missing ? "; without dpkg, use 'fusegate install'" : '';
    console.error(
      `cannot build the package: ${thrown instanceof Error ? thrown.message : reasonOf(thrown)}${cure}`,
    );
    process.exitCode = 1;
  })
  // Staged by root, the helpers would be setuid root, and outside the package manager's care.
  .finally(() => {
    fs.rmSync(STAGE, { recursive: true, force: true });
  });
