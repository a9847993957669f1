/** Looks for other setuid copies of fusermount, under whatever name. */
import { baseName, shellQuote } from '../../../conf/text';
import { error, warning, type Finding } from '../../../policy/finding';
import { SYSTEM_PATH } from '../../installation/paths';
import { fileHolds, isOurs } from '../../system/programs';
import { searchSetuid } from './setuid-search';
import {
  isInstalled,
  isReplacedByInstalling,
  notInstalled,
  unequalHelpers,
} from './system-helpers';

const USUAL_PLACES = ['/usr/local', '/usr/libexec', '/usr/lib', '/opt', '/run/wrappers'];
const USUAL_DEPTH = 3;
/** Each level holds a descriptor, and a user can nest directories without end. */
const WHOLE_DEPTH = 200;

function isOtherHelper(path: string, readable: string): boolean {
  const helper = baseName(path).startsWith('fusermount') || fileHolds(readable, '_FUSE_COMMFD');
  return helper && !isOurs(readable);
}

function bypass(path: string): Finding {
  const message = 'this setuid helper mounts with no policy and no record';
  return error('helper-bypass', path, message, `run: chmod u-s ${shellQuote(path)}`);
}

/** Until fusegate is installed, this may be the helper that users rely on. */
function futureBypass(path: string): Finding {
  const message = 'installing fusegate leaves this setuid helper, which would get round the policy';
  const cure = 'leave it for now, and run this audit again once fusegate is installed';
  return warning('helper-bypass', path, message, cure);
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
  const findings = isInstalled()
    ? [...unequalHelpers(), ...found.map(bypass)]
    : [notInstalled(), ...found.filter((path) => !isReplacedByInstalling(path)).map(futureBypass)];
  if (!unfinished.length) return findings;
  const cure = 'name smaller places with --search';
  return [
    ...findings,
    warning('helper-search-failed', unfinished.join(' '), 'the search took too long', cure),
  ];
}
