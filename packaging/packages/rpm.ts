/** Makes dist/fusegate-VERSION-1.ARCH.rpm. */
import * as fs from 'node:fs';
import { dirname, join } from 'node:path';
import { STANDS_FOR } from '../../cmd/fusermount/identity';
import { CONF_FILE } from '../../cmd/installation/paths';
import { source } from '../build/sources';
import { DOC_DIR, placements, type Placement } from '../layout';
import { put, stagedEntries, stageFiles, template, type Job } from './stage';
import { run } from './tools';

/** A folder with our name in its path is ours. The others belong to the system. */
const OUR_FOLDER = /\/(fusegate|fuse\.conf\.d)(\/|$)/;

function rpmPlacements(): Placement[] {
  return placements('/usr')
    .filter((place) => !place.debian)
    .map((place) => ({
      ...place,
      path: place.path.replace('zsh/vendor-completions', 'zsh/site-functions'),
    }));
}

function marksOf(path: string, place: Placement | undefined): string {
  // The script gives the helper its permissions.
  if (place?.privileged) return '%verify(not mode group caps) ';
  if (place?.configuration) return '%config(noreplace) ';
  // Owning it keeps rpm from moving it aside when libfuse's package of it is erased.
  if (path === CONF_FILE) return '%ghost %config(noreplace) %verify(not mode user group) ';
  if (path === `${DOC_DIR}/copyright`) return '%license ';
  return /^\/usr\/share\/(doc|man)\//.test(path) ? '%doc ' : '';
}

function fileList(job: Job, places: readonly Placement[]): string {
  const lines = stagedEntries(job).flatMap(({ path, stats }) => {
    if (stats.isDirectory()) return OUR_FOLDER.test(path) ? [`%dir ${path}`] : [];
    const place = places.find((candidate) => candidate.path === path);
    return [marksOf(path, place) + path];
  });
  return lines.join('\n');
}

export function makeRpm(job: Job): string {
  const places = rpmPlacements();
  stageFiles(job, places);
  put(job, CONF_FILE, '');
  const scratch = dirname(job.stage);
  const name = `fusegate-${job.build.version}-1.${job.architecture.rpm}.rpm`;
  const values = {
    VERSION: job.build.version,
    FUSE3: STANDS_FOR.fusermount3,
    FUSE2: STANDS_FOR.fusermount,
    NODE_RELATION: job.build.engine === 'node' ? 'Requires' : 'Recommends',
    FILES: fileList(job, places),
  };
  const spec = template('rpm/fusegate.spec', values, (script) => script.replaceAll('%', '%%'));
  fs.writeFileSync(join(scratch, 'fusegate.spec'), spec);
  const macros = {
    _topdir: scratch,
    _rpmdir: scratch,
    _rpmfilename: name,
    _dbpath: join(scratch, 'database'),
    _binary_payload: job.quick ? 'w1.gzdio' : 'w3.xzdio',
    stage: job.stage,
  };
  const defines = Object.entries(macros).flatMap((macro) => ['--define', macro.join(' ')]);
  const target = `${job.architecture.rpm}-linux`;
  run('rpmbuild', '-bb', '--target', target, ...defines, join(scratch, 'fusegate.spec'));
  fs.copyFileSync(join(scratch, name), source('dist', `${name}.part`));
  fs.renameSync(source('dist', `${name}.part`), source('dist', name));
  return source('dist', name);
}
