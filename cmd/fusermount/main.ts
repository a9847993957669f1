/**
 * The CLI behind fusermount and fusermount3. Its one argument is "call" or "hint", with the helper's socket
 * as descriptor 3, or the resident's idle time in seconds, with the listening socket there.
 */
import { must, native } from '../system/native';
import { rawArguments } from '../system/process';
import { runTask } from '../system/tasks';
import { converse } from './conversation';
import { acceptCalls } from './resident';

const SOCKET = 3;
const [mode] = rawArguments();

must(native().forbidTracing());
runTask(
  mode === 'call' || mode === 'hint'
    ? converse(SOCKET, false)
    : acceptCalls(SOCKET, Number(mode) * 1000 || Infinity),
);
