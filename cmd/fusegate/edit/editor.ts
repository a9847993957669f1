/** The two ways in which `edit` waits for a person: the editor, and a question. */
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createInterface } from 'node:readline';
import { isatty } from 'node:tty';
import { SYSTEM_PATH } from '../../installation/paths';
import { now } from '../../system/process';
import { writeAll } from '../../system/write';
import { safeFindProgram } from '../users/user-paths';

const ENDINGS = ['SIGINT', 'SIGQUIT', 'SIGHUP', 'SIGTERM'] as const;

let editing = false;

export function hasTerminal(): boolean {
  return isatty(0) && isatty(2);
}

/** A shell command, to which the file's name is added. */
export function chooseEditor(): string {
  const named = [process.env.VISUAL, process.env.EDITOR].find((command) => command?.trim());
  if (named) return named;
  const usual = ['editor', 'nano', 'vi'].map((name) => safeFindProgram(name, SYSTEM_PATH));
  const found = hasTerminal() ? usual.find(Boolean) : undefined;
  if (found) return found.path;
  const lack = hasTerminal() ? 'no editor was found' : 'there is no terminal for an editor';
  throw new Error(`${lack}; set EDITOR, or give the new text with --from FILE`);
}

/** Runs `last` before a signal ends us. While the editor runs, the keyboard's signals are its own. */
export function onInterrupt(last: () => void): void {
  for (const signal of ENDINGS) {
    process.on(signal, () => {
      if (editing && (signal === 'SIGINT' || signal === 'SIGQUIT')) return;
      if (signal === 'SIGINT' && hasTerminal()) writeAll(2, '\n');
      last();
      process.removeAllListeners(signal);
      process.kill(process.pid, signal);
    });
  }
}

/** Whether an editor may still write to the copy. */
export function isEditing(): boolean {
  return editing;
}

/** Returns how many milliseconds it ran. */
export async function runEditor(editor: string, file: string): Promise<number> {
  const started = now();
  editing = true;
  try {
    const script = `trap : INT QUIT; ${editor} "$@"`;
    const child = spawn('/bin/sh', ['-c', script, 'sh', file], { stdio: 'inherit' });
    const [status, signal] = (await once(child, 'exit')) as [number | null, string | null];
    if (status === 0) return now() - started;
    const cure = status === 127 ? '; set VISUAL or EDITOR to one that is installed' : '';
    throw new Error(
      `the editor '${editor}' ended with ${signal ?? `status ${status ?? 0}`}${cure}`,
    );
  } finally {
    editing = false;
  }
}

/** One of `choices`, by its first letter. Undefined at the end of the input. */
export async function choose<Choice extends string>(
  choices: readonly Choice[],
): Promise<Choice | undefined> {
  const menu = choices.map((choice) => `(${choice.charAt(0)})${choice.slice(1)}`).join(', ');
  const prompt = (): boolean => writeAll(2, `What now? ${menu}: `);
  const lines = createInterface({ input: process.stdin, terminal: false });
  try {
    if (process.stdin.readableEnded) return undefined;
    prompt();
    for await (const line of lines) {
      const typed = line.trim().toLowerCase();
      const chosen = choices.find((choice) => typed && choice.startsWith(typed));
      if (chosen) return chosen;
      prompt();
    }
    writeAll(2, '\n');
    return undefined;
  } finally {
    lines.close();
  }
}
