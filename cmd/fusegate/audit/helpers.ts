/** Looks for other setuid copies of fusermount, under whatever name. */
import { baseName, shellQuote } from '../../../conf/text';
import { error, warning, type Finding } from '../../../policy/finding';
import { SYSTEM_PATH } from '../../installation/paths';
import { fileHolds, isOurs } from '../../system/programs';
import { searchSetuid } from './setuid-search';

const USUAL_PLACES = ['/usr/local', '/usr/libexec', '/usr/lib', '/opt', '/run/wrappers'];
const USUAL_DEPTH = 3;
/** Each level holds a descriptor, and a user can nest directories without end. */
const WHOLE_DEPTH = 200;

function isOtherHelper(path: string, readable: string): boolean {
  const helper = baseName(path).startsWith('fusermount') || fileHolds(readable, '_FUSE_COMMFD');
  return helper && !isOurs(readable);
}

/** `trees` are searched whole, in place of the usual places. */
export function auditHelpers(trees: readonly string[]): Finding[] {
  const onPath = `${SYSTEM_PATH}:${process.env.PATH ?? ''}`
    .split(':')
    .filter((folder) => folder.startsWith('/'));
  const { found, missing, unfinished } = trees.length
    ? searchSetuid(trees, WHOLE_DEPTH, isOtherHelper)
    : searchSetuid([...onPath, ...USUAL_PLACES], USUAL_DEPTH, isOtherHelper);
  if (trees.length && missing[0] !== undefined)
    throw new Error(`cannot find ${missing[0]}; check the path`);
  const findings = found.map((path) =>
    error(
      'helper-bypass',
      path,
      'this setuid helper mounts with no policy and no record',
      `run: chmod u-s ${shellQuote(path)}`,
    ),
  );
  if (!unfinished.length) return findings;
  const cure = 'name smaller places with --search';
  return [
    ...findings,
    warning('helper-search-failed', unfinished.join(' '), 'the search took too long', cure),
  ];
}
