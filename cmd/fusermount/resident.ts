/** The resident CLI: the same conversations, one after another and side by side. */
import { closeSync, realpathSync } from 'node:fs';
import { orElse } from '../system/files';
import { native } from '../system/native';
import { CURRENT_DIR } from '../installation/paths';
import { now, spawn, waitingTasks, type Task } from '../system/tasks';
import { converse } from './conversation';

/** Beyond this, helpers are turned away at once and start a CLI of their own. */
const CONVERSATIONS_MAX = 400;
const UPGRADE_CHECK_MS = 2000;
const BACK_OFF_MS = 10;

function isReplaced(): boolean {
  return orElse(() => realpathSync(CURRENT_DIR) !== __dirname, true);
}

/** Ends after `idleMs` without a call, or once another build is installed. */
export function* acceptCalls(listener: number, idleMs: number): Task {
  let lastCall = now();
  let lastCheck = now();
  for (;;) {
    const called = yield { fd: listener, limitMs: Math.min(idleMs, UPGRADE_CHECK_MS) };
    if (!waitingTasks() && !called && now() - lastCall >= idleMs) return;
    if (!waitingTasks() && now() - lastCheck >= UPGRADE_CHECK_MS) {
      if (isReplaced()) return;
      lastCheck = now();
    }
    if (!called) continue;
    lastCall = now();
    const socket = native().accept(listener);
    if (socket < 0) yield { fd: -1, limitMs: BACK_OFF_MS };
    else if (waitingTasks() >= CONVERSATIONS_MAX) closeSync(socket);
    else spawn(converse(socket, true));
  }
}
