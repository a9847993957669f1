/** Becomes the filesystem's program. */
import { errorText, isError } from '../../conf/errno';
import {
  checkPremountable,
  filesystemOf,
  hasWord,
  lastOption,
  programOptions,
  type MountRequest,
} from '../../conf/mount-args';
import { RECIPE_VARIABLE, recipeVariable, type Recipe } from '../../conf/mount-recipe';
import { shellQuote, toList } from '../../conf/text';
import { findPlace } from '../mounts/mount-table';
import { statsOf } from '../system/files';
import { native } from '../system/native';
import { ownId } from '../system/process';
import { findProgram } from '../system/programs';
import { isAlreadyMounted } from './already-mounted';
import { Failure } from './failure';
import { becomeUser, dropPrivileges, environmentFor, valueOf } from './identity';
import { premount } from './premount';
import { superviseStart } from './supervise';
import { requestedUser, wantedBy } from './wanted';

function locate(program: string, searchPath: string): string {
  const path = findProgram(program, searchPath);
  if (path) return path;
  if (!program.includes('/')) {
    const cure = 'install it, or give its full path as /PATH/TO/PROGRAM#SOURCE with type fuse';
    throw new Failure(
      'missing',
      `the program '${program}' was not found in ${searchPath}; ${cure}`,
    );
  }
  throw statsOf(program)
    ? new Failure('unrunnable', `${program} is not an executable file; check the path and its mode`)
    : new Failure('missing', `the program ${program} does not exist; check the path`);
}

function execute(path: string, argv: string[], variables: string[], keep: number): never {
  const attempt = (command: string[]): number =>
    -native().exec(toList(command), toList(variables), keep);
  let error = attempt([path, ...argv]);
  // As with execvp(3), a script that has no "#!" line is the shell's.
  if (isError(error, 'ENOEXEC')) error = attempt(['/bin/sh', 'sh', path, ...argv.slice(1)]);
  throw new Failure(
    'unrunnable',
    `cannot run ${path}: ${errorText(error)}; check its mode and its interpreter`,
  );
}

/**
 * The variable lets a later call recognise a daemon that has changed its arguments. mount(8) always
 * puts rw or ro first; a caller who does not is starting a program, and its environment stays.
 */
function withRecipe(variables: readonly string[], recipe: Recipe): string[] {
  const others = variables.filter((variable) => !variable.startsWith(`${RECIPE_VARIABLE}=`));
  const variable = ['rw', 'ro'].includes(recipe.options[0] ?? '') && recipeVariable(recipe);
  return variable ? [...others, variable] : others;
}

/** Returns only if there is nothing to start, with what -v shows. */
export function start(request: MountRequest, inherited: readonly string[]): string {
  const { options } = request;
  const filesystem = filesystemOf(request.type, request.source);
  const user = requestedUser(request);
  const dropping = hasWord(options, 'drop_privileges');
  const uid = ownId('user');
  if (uid !== 0 && (dropping || (user && user.id !== uid))) {
    throw new Failure('usage', 'only root can use setuid= and drop_privileges; leave them out');
  }
  const forRoot = (user?.id ?? uid) === 0;
  if (dropping) checkPremountable(options, forRoot);
  const passed = programOptions(options, forRoot);
  const { path: place, mount: top } = findPlace(request.target);
  const wanted = wantedBy(request, filesystem, place, user);
  const variables = withRecipe(environmentFor(inherited, user), wanted.recipe);
  const target = request.target.startsWith('-') ? `./${request.target}` : request.target;
  const argvOn = (mountpoint: string): string[] => [
    filesystem.program,
    ...(filesystem.source === undefined ? [] : [filesystem.source]),
    mountpoint,
    ...(passed.length ? ['-o', passed.join(',')] : []),
  ];

  if (top && !lastOption(options, 'stack') && isAlreadyMounted(request, wanted, top)) {
    return `${target} is mounted already; the option 'stack' mounts it again`;
  }
  const path = locate(filesystem.program, valueOf(variables, 'PATH') ?? '');
  if (request.fake)
    return argvOn(dropping ? '/dev/fd/N' : target)
      .map(shellQuote)
      .join(' ');
  if (!dropping) {
    if (user) becomeUser(user);
    return execute(path, argvOn(target), variables, -1);
  }
  const status = superviseStart(place, top);
  if (status !== undefined) return native().exit(status);
  const device = premount(filesystem, place, passed, user);
  dropPrivileges(user);
  return execute(path, argvOn(`/dev/fd/${device}`), variables, device);
}
