/** Becomes the filesystem's program. */
import { errorText, isError } from '../../conf/errno';
import { filesystemOf, lastOption, programOptions, type MountRequest } from '../../conf/mount-args';
import { shellQuote, toList } from '../../conf/text';
import { statsOf } from '../system/files';
import { native } from '../system/native';
import { ownId } from '../system/process';
import { findProgram } from '../system/programs';
import { isAlreadyMounted } from './already-mounted';
import { Failure } from './failure';
import { becomeUser, dropPrivileges, environmentFor, userNamed, valueOf } from './identity';
import { premount } from './premount';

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

/** Returns only if there is nothing to start, with what -v shows. */
export function start(request: MountRequest, inherited: readonly string[]): string {
  const { options } = request;
  const filesystem = filesystemOf(request.type, request.source);
  const name = lastOption(options, 'setuid')?.value;
  const user = name === undefined ? undefined : userNamed(name);
  const dropping = options.some(({ text }) => text === 'drop_privileges');
  const uid = ownId('user');
  if (uid !== 0 && (dropping || (user && user.id !== uid))) {
    throw new Failure('usage', 'only root can use setuid= and drop_privileges; leave them out');
  }
  const passed = programOptions(options, (user?.id ?? uid) === 0);
  const variables = environmentFor(inherited, user);
  const target = request.target.startsWith('-') ? `./${request.target}` : request.target;
  const argvOn = (mountpoint: string): string[] => [
    filesystem.program,
    ...(filesystem.source === undefined ? [] : [filesystem.source]),
    mountpoint,
    ...(passed.length ? ['-o', passed.join(',')] : []),
  ];

  const fstab = valueOf(variables, 'LIBMOUNT_FSTAB') ?? '/etc/fstab';
  if (!lastOption(options, 'stack') && isAlreadyMounted(request, filesystem, fstab)) {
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
  const device = premount(filesystem, target, passed, user);
  dropPrivileges(user);
  return execute(path, argvOn(`/dev/fd/${device}`), variables, device);
}
