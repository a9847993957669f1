/** The resident CLI: the same conversations, one after another and side by side. */
import { writeDueSummaries } from '../audit-log/append';
import { close } from '../system/descriptors';
import { realPathOf } from '../system/files';
import { native } from '../system/native';
import { CURRENT_DIR } from '../installation/paths';
import { libraryFolder, now } from '../system/process';
import { spawn, waitingTasks, type Task } from '../system/tasks';
import { converse } from './conversation';

/** Beyond this, helpers are turned away at once and start a CLI of their own. */
const CONVERSATIONS_MAX = 400;
const UPGRADE_CHECK_MS = 2000;
const BACK_OFF_MS = 10;

function isReplaced(): boolean {
  return realPathOf(CURRENT_DIR) !== realPathOf(libraryFolder());
}

/** Ends after `idleMs` without a call, or once another build is installed. */
function* acceptUntilDone(listener: number, idleMs: number): Task {
  let lastCall = now();
  let lastCheck = now();
  for (;;) {
    const called = yield { fd: listener, limitMs: Math.min(idleMs, UPGRADE_CHECK_MS) };
    writeDueSummaries(false);
    if (!waitingTasks() && !called && now() - lastCall >= idleMs) return;
    if (!waitingTasks() && now() - lastCheck >= UPGRADE_CHECK_MS) {
      if (isReplaced()) return;
      lastCheck = now();
    }
    if (!called) continue;
    lastCall = now();
    const socket = native().accept(listener);
    if (socket < 0) yield { fd: -1, limitMs: BACK_OFF_MS };
    else if (waitingTasks() >= CONVERSATIONS_MAX) close(socket);
    else spawn(converse(socket, true));
  }
}

export function* acceptCalls(listener: number, idleMs: number): Task {
  yield* acceptUntilDone(listener, idleMs);
  writeDueSummaries(true);
}
