/** Makes dist/fusegate_VERSION_ARCH.deb. */
import { createHash } from 'node:crypto';
import * as fs from 'node:fs';
import { gzipSync } from 'node:zlib';
import { STANDS_FOR } from '../../cmd/fusermount/identity';
import { source } from '../build/sources';
import { DOC_DIR, placements, type Placement } from '../layout';
import type { Architecture } from './architectures';
import { put, stagedEntries, stageFiles, template, type Job } from './stage';
import { run, succeeds } from './tools';

const NODE = ', nodejs (>= 18)';
const SCRIPTS = ['config', 'preinst', 'postinst', 'prerm', 'postrm'];

/**
 * dpkg does not know that /bin is /usr/bin. If fuse3 and this package spelt the path differently,
 * replacing one with the other would delete the new helper.
 */
function topOfBin(): string {
  return succeeds('dpkg-query', '--search', '/bin/mount') ? '' : '/usr';
}

/** The helper is linked statically. A cross compiler's library names its own source. */
function glibcSource({ node, deb }: Architecture): string {
  const query = (format: string, name: string): string =>
    run('dpkg-query', '-W', '-f', format, name);
  if (node === process.arch) return query('${source:Package} (= ${source:Version})', 'libc-bin');
  return `glibc (= ${query('${Version}', `libc6-dev-${deb}-cross`).replace(/cross\d+$/, '')})`;
}

function fields({ build, architecture }: Job, top: string): Record<string, string> {
  return {
    VERSION: build.version,
    ARCH: architecture.deb,
    HELPER: `${top}/bin/fusermount3`,
    LIBC: run('getconf', 'GNU_LIBC_VERSION').replace('glibc ', ''),
    BUILT_USING: [glibcSource(architecture), build.engineSource].filter(Boolean).join(', '),
    NODE_DEPENDS: build.engine === 'node' ? NODE : '',
    NODE_RECOMMENDS: build.engine === 'node' ? '' : NODE,
    FUSE3: STANDS_FOR.fusermount3,
    DATE: new Date().toUTCString().replace('GMT', '+0000'),
  };
}

function stageControl(job: Job, places: Placement[], values: Record<string, string>): void {
  const files = stagedEntries(job).filter(({ stats }) => stats.isFile());
  const size = files.reduce((sum, { stats }) => sum + Math.ceil(stats.size / 1024), 0);
  const sums = files.map(({ path }) => {
    const bytes = fs.readFileSync(job.stage + path);
    return `${createHash('md5').update(bytes).digest('hex')}  ${path.slice(1)}\n`;
  });
  const conffiles = places.filter((place) => place.configuration).map(({ path }) => `${path}\n`);
  put(job, 'DEBIAN/md5sums', sums.join(''));
  put(job, 'DEBIAN/conffiles', conffiles.join(''));
  put(job, 'DEBIAN/control', template('debian/control', { ...values, SIZE: `${size}` }));
  put(job, 'DEBIAN/triggers', template('debian/triggers', values));
  // apt runs the config script early only for a package that has this file.
  put(job, 'DEBIAN/templates', '');
  for (const name of SCRIPTS) put(job, `DEBIAN/${name}`, template(`debian/${name}`, values), 0o755);
}

export function makeDeb(job: Job): string {
  const top = topOfBin();
  const places = placements(top);
  const values = fields(job, top);
  stageFiles(job, places);
  put(job, `${DOC_DIR}/changelog.gz`, gzipSync(template('debian/changelog', values), { level: 9 }));
  put(job, '/usr/share/lintian/overrides/fusegate', template('debian/lintian-overrides', values));
  stageControl(job, places, values);
  const deb = source('dist', `fusegate_${job.build.version}_${job.architecture.deb}.deb`);
  const packing = job.quick ? ['-Zgzip', '-z1'] : ['-Zxz', '-z3'];
  run('dpkg-deb', '--root-owner-group', ...packing, '--build', job.stage, `${deb}.part`);
  fs.renameSync(`${deb}.part`, deb);
  return deb;
}
