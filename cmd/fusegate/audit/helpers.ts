/** Looks for other setuid copies of fusermount, under whatever name. */
import { spawnSync } from 'node:child_process';
import { baseName, fromList, shellQuote } from '../../../conf/text';
import { error, warning, type Finding } from '../../../policy/finding';
import { realPathOf, statsOf } from '../../system/files';
import { SYSTEM_PATH } from '../../installation/paths';
import { fileHolds, isOurs } from '../../system/programs';

const USUAL_PLACES = ['/usr/local', '/usr/libexec', '/usr/lib', '/opt', '/run/wrappers'];
const USUAL_DEPTH = '3';
const PATIENCE_MS = 120000;

/** `trees` are searched whole, in place of the usual places. */
export function auditHelpers(trees: readonly string[]): Finding[] {
  const missing = trees.find((tree) => !statsOf(tree));
  if (missing) throw new Error(`cannot find ${missing}; check the path`);
  const onPath = `${SYSTEM_PATH}:${process.env.PATH ?? ''}`
    .split(':')
    .filter((folder) => folder.startsWith('/'));
  const usual = [...onPath, ...USUAL_PLACES].filter(statsOf);
  const roots = [...new Set((trees.length ? trees : usual).map(realPathOf))];
  const depth = trees.length ? [] : ['-maxdepth', USUAL_DEPTH];
  const tests = ['-xdev', '-type', 'f', '-perm', '-4000', '-uid', '0', '-print0'];
  const found = spawnSync('find', [...roots, ...depth, ...tests], {
    env: { PATH: SYSTEM_PATH },
    timeout: PATIENCE_MS,
    killSignal: 'SIGKILL',
  });
  if (found.error) {
    return [
      warning(
        'helper-search-failed',
        roots.join(' '),
        found.error.message,
        'name the places with --search',
      ),
    ];
  }
  return [...new Set(fromList(found.stdout))]
    .filter(
      (path) =>
        (baseName(path).startsWith('fusermount') || fileHolds(path, '_FUSE_COMMFD')) &&
        !isOurs(path),
    )
    .map((path) =>
      error(
        'helper-bypass',
        path,
        'this setuid helper mounts with no policy and no record',
        `run: chmod u-s ${shellQuote(path)}`,
      ),
    );
}
