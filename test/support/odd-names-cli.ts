/** A CLI gone bad, which gives the mount service names that no rule file could hold. */
import { toBytes } from '../../conf/text';
import { receive } from '../../cmd/fusermount/link';
import { encode } from '../../cmd/protocol/codec';
import { native } from '../../cmd/system/native';
import { runTask } from '../../cmd/system/tasks';

const LINES = ['../out 0', '.. 0', '.hidden 0', 'a/b 0', ' 2001', `${'x'.repeat(49)} 0`, 'good 0'];

function* answer(socket) {
  yield* receive({ socket, lent: -1 }, 'call');
  const tail = toBytes(`${LINES.join('\n')}\n`);
  native().send(socket, encode({ type: 'finish', status: 0, to_stdout: 1, tail }), -1);
}

runTask(answer(3));
