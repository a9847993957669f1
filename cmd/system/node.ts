/** The system interface on Node.js. */
import { readFileSync } from 'node:fs';
import { fromList, toBytes } from '../../conf/text';
import type { BasicCalls, Calls, Engine } from './calls';
import { UNBOUND_CALLS } from './node-unbound';

type Binding = Record<string, (...given: unknown[]) => number>;

/** node-launch.c sets this to the descriptor of its record, and prefixes the other variables. */
const inheritance = process.env.FUSEGATE_INHERITANCE;

let loaded: Calls | Error | undefined;

function wrap(binding: Binding): Calls {
  const entries = Object.entries(binding).map(([name, call]) => [
    name,
    (...given: unknown[]) =>
      call(...given.map((it) => (typeof it === 'string' ? toBytes(it) : it))),
  ]);
  const bound = Object.fromEntries(entries) as Calls & { restoreInheritance(fd: number): number };
  return {
    ...bound,
    exec: (...given) => bound.restoreInheritance(Number(inheritance ?? -1)) || bound.exec(...given),
  };
}

function load(): Calls | Error {
  // The build's own scripts run from memory, and have no folder.
  const file = `${typeof __dirname === 'string' ? __dirname : '/nonexistent'}/binding.node`;
  const module = { exports: {} };
  try {
    process.dlopen(module, file);
    return wrap(module.exports);
  } catch (thrown) {
    const cure = "reinstall fusegate; from npm, it needs gcc and the C library's headers";
    return new Error(`cannot load ${file}; ${cure}`, { cause: thrown });
  }
}

function calls(): Calls {
  loaded ??= load();
  if (loaded instanceof Error) throw loaded;
  return loaded;
}

function basicCalls(): BasicCalls {
  loaded ??= load();
  return loaded instanceof Error ? UNBOUND_CALLS : loaded;
}

/** `process.argv` mangles what is not UTF-8. */
function commandLine(): string[] {
  let words = process.argv.slice(2);
  if (words.some((word) => word.includes('\ufffd')))
    words = fromList(readFileSync('/proc/self/cmdline')).slice(-words.length);
  return inheritance === undefined ? [process.argv0, ...words] : words;
}

function environment(): string[] {
  const variables = fromList(readFileSync('/proc/self/environ'));
  if (inheritance === undefined) return variables;
  return variables.filter((variable) => variable.startsWith('_')).map((hidden) => hidden.slice(1));
}

export const engine: Engine = {
  calls,
  basicCalls,
  sparseBytes: (size) => new Uint8Array(size),
  commandLine,
  environment,
  libraryFolder: () => __dirname,
  ownCommand: () => [process.execPath, process.argv0, ...process.execArgv, process.argv[1] ?? ''],
};
