/** mount.fuse. launch.c starts it with the descriptor of its record, then the original argv. */
import { reasonOf } from '../../conf/errno';
import { Misuse, MOUNT_USAGE, parseMountArguments } from '../../conf/mount-args';
import { escapeControls } from '../../conf/text';
import { BUILD } from '../installation/build-info';
import { rawArguments } from '../system/raw-arguments';
import { writeAll } from '../system/write';
import { Failure, STATUS } from './failure';
import { inheritedVariables } from './identity';
import { enterNamespace } from './namespace';
import { guard, GUARD } from './premount';
import { remount } from './remount';
import { start } from './start';

function complain(message: string): void {
  writeAll(
    2,
    message
      .split('\n')
      .map((line) => `mount.fuse: ${escapeControls(line)}\n`)
      .join(''),
  );
}

async function main([record, ...argv]: string[]): Promise<void> {
  if (record === GUARD) return guard(Number(argv[0]));
  const only = argv.length === 2 ? argv[1] : undefined;
  if (only === '-h' || only === '--help') {
    writeAll(
      1,
      `${MOUNT_USAGE}\nmount(8) runs this for the types fuse and fuse.TYPE; see mount.fuse(8).\n`,
    );
  } else if (only === '-V' || only === '--version') {
    writeAll(1, `mount.fuse (fusegate ${BUILD.version})\n`);
  } else {
    const request = parseMountArguments(argv);
    const variables = inheritedVariables();
    if (request.namespace !== undefined) enterNamespace(request.namespace);
    if (request.options.some(({ text }) => text === 'remount')) {
      complain(remount(request));
    } else {
      const note = await start(request, { record: Number(record), variables });
      if (request.verbose) writeAll(1, `${note}\n`);
    }
  }
}

main(rawArguments()).catch((thrown: unknown) => {
  complain(reasonOf(thrown));
  const kind =
    thrown instanceof Failure ? thrown.kind : thrown instanceof Misuse ? 'usage' : 'system';
  process.exitCode = STATUS[kind];
});
