/** mount.fuse. */
import { reasonOf } from '../../conf/errno';
import { hasWord, Misuse, MOUNT_USAGE, parseMountArguments } from '../../conf/mount-args';
import { BUILD } from '../installation/build-info';
import { native } from '../system/native';
import { commandLine, environment } from '../system/process';
import { writeAll } from '../system/write';
import { complain, Failure, STATUS } from './failure';
import { enterNamespace } from './namespace';
import { guard, GUARD } from './premount';
import { remount } from './remount';
import { start } from './start';

function main(argv: string[]): void {
  const only = argv.length === 2 ? argv[1] : undefined;
  if (only?.startsWith(GUARD)) {
    guard(Number(only.slice(GUARD.length)));
  } else if (only === '-h' || only === '--help') {
    writeAll(
      1,
      `${MOUNT_USAGE}\nmount(8) runs this for the types fuse and fuse.TYPE; see mount.fuse(8).\n`,
    );
  } else if (only === '-V' || only === '--version') {
    writeAll(1, `mount.fuse (fusegate ${BUILD.version})\n`);
  } else {
    const request = parseMountArguments(argv);
    const variables = environment();
    if (request.namespace !== undefined) enterNamespace(request.namespace);
    if (hasWord(request.options, 'remount')) {
      complain(remount(request));
    } else {
      const note = start(request, variables);
      if (request.verbose) writeAll(1, `${note}\n`);
    }
  }
}

try {
  main(commandLine());
} catch (thrown) {
  complain(reasonOf(thrown));
  const kind =
    thrown instanceof Failure ? thrown.kind : thrown instanceof Misuse ? 'usage' : 'system';
  native().exit(STATUS[kind]);
}
