/** `fusegate expose`: what a container must be given to reach its socket. */
import { isError } from '../../../conf/errno';
import { SERVICE_DIR } from '../../installation/paths';
import { HERE } from '../../system/calls';
import { tryStat } from '../../system/descriptors';
import { readPolicy } from '../policy/policy-source';
import { note, printJson, printRaw, type Status } from '../terminal/output';
import { clientFlags, HELPER_NAMES } from './bwrap';
import { CLIENT, demandContainer, socketFolderOf, START_SERVICE } from './service';

interface Bind {
  source: string;
  target: string;
}

/** libfuse gives up where it cannot open /dev/fuse, and never uses what it opened there. */
const STAND_IN: Bind = { source: '/dev/null', target: '/dev/fuse' };

/** All are read-only, or a container's root could replace the host's files. */
function filesFor(name: string): Bind[] {
  return [
    { source: socketFolderOf(name), target: SERVICE_DIR },
    ...HELPER_NAMES.map((target) => ({ source: CLIENT, target })),
  ];
}

/** --volume would make a source that is missing, and --device fails with a user namespace. */
function dockerFlags(files: readonly Bind[]): string[] {
  return [
    ...files.map(({ source, target }) => `--mount type=bind,src=${source},dst=${target},readonly`),
    `--mount type=bind,src=${STAND_IN.source},dst=${STAND_IN.target}`,
  ];
}

function bwrapFlags(files: readonly Bind[], root?: string): string[] {
  return [
    ...files
      .filter(({ source }) => source !== CLIENT)
      .map(({ source, target }) => `--ro-bind ${source} ${target}`),
    ...clientFlags(root),
    `--dev-bind ${STAND_IN.source} ${STAND_IN.target}`,
  ];
}

const FLAGS = { podman: dockerFlags, docker: dockerFlags, bwrap: bwrapFlags };
type Runtime = keyof typeof FLAGS;
export const RUNTIMES = Object.keys(FLAGS) as Runtime[];

/** The flags are right even so: they may be meant for a unit, or for a runtime that runs as root. */
function noteIfOutOfReach(name: string): void {
  const found = tryStat(HERE, `${socketFolderOf(name)}/socket`);
  if (typeof found !== 'number') return;
  note(
    isError(found, 'EACCES')
      ? `you cannot reach this socket; a runtime that runs as you needs 'user = YOUR_NAME' in [container ${name}]`
      : `the socket of ${name} is not there yet; ${START_SERVICE}`,
  );
}

interface Request {
  name: string;
  for?: string;
  root?: string;
  json?: boolean;
}

export function expose(request: Request): Status {
  const { name, root, json } = request;
  const runtime = RUNTIMES.find((known) => known === request.for);
  if (!runtime && !json) throw new Error(`add --for ${RUNTIMES.join(', --for ')} or --json`);
  if (root !== undefined && (runtime !== 'bwrap' || json))
    throw new Error('--root goes only with --for bwrap; leave it out');
  demandContainer(readPolicy({}), name);
  noteIfOutOfReach(name);
  const files = filesFor(name);
  if (runtime && !json) printRaw(`${FLAGS[runtime](files, root).join(' ')}\n`);
  else printJson({ binds: [...files, STAND_IN] });
  return 0;
}
