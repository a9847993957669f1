/**
 * The guards: for each check in the privileged C, a patch that takes it out, and the test that
 * must then fail. Every file in tables/ adds to the list.
 *
 * A check is a condition or a step that is there to refuse, to confine or to bound. Passing on the
 * error of a failed system call is none: test/real/faults.test.ts makes each of those fail.
 */
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { buildSync } from 'esbuild';
import { source } from '../../packaging/build/sources';

/**
 * `find` must occur exactly once in the file. `test` is "PROJECT/FILE: FULL NAME", with one of
 * jest's projects, and the titles of the test's describe blocks before its own.
 */
type Row = [name: string, find: string, replacement: string, test: string];

/** What a table exports. Rows are grouped by C file, named from native-helper/. */
export interface Table {
  /** What its patches go into: 'driver', or a program of the build. The helper if unset. */
  PROGRAM?: string;
  GUARDS: Record<string, Row[]>;
  /** Checks whose removal no test can notice, each with the reason. */
  UNOBSERVABLE?: Record<string, [name: string, find: string, reason: string][]>;
}

export interface NamedTest {
  project: string;
  path: string;
  title: string;
}

interface Check {
  name: string;
  file: string;
  find: string;
}

export type Guard = Check & { replacement: string; program?: string; test: NamedTest };

function loadTable(name: string): Table {
  const entryPoints = [source('test/guards/tables', name)];
  const [{ text }] = buildSync({ entryPoints, format: 'cjs', write: false }).outputFiles;
  const loaded = { exports: {} };
  new Function('module', text)(loaded);
  return loaded.exports as Table;
}

function parseTest(text: string): NamedTest {
  const [, project, file, title] = /^([\w-]+)\/([\w-]+): (.+)$/s.exec(text) ?? [];
  if (!title) throw new Error(`'${text}' is not of the form 'PROJECT/FILE: FULL NAME'`);
  const folder = project === 'system' ? 'system' : 'real';
  return { project, path: source('test', folder, `${file}.test.ts`), title };
}

function check(file: string, name: string, find: string): Check {
  return { name: `${file}: ${name}`, file, find };
}

const TABLES = readdirSync(source('test/guards/tables')).sort().map(loadTable);

export const GUARDS: Guard[] = TABLES.flatMap((table) =>
  Object.entries(table.GUARDS).flatMap(([file, rows]) =>
    rows.map(([name, find, replacement, test]) => ({
      ...check(file, name, find),
      replacement,
      program: table.PROGRAM,
      test: parseTest(test),
    })),
  ),
);

export const UNOBSERVABLE = TABLES.flatMap((table) =>
  Object.entries(table.UNOBSERVABLE ?? {}),
).flatMap(([file, rows]) =>
  rows.map(([name, find, reason]) => ({ ...check(file, name, find), reason })),
);

function piecesAround({ file, find }: Check): string[] {
  const path = source('native-helper', file);
  return existsSync(path) ? readFileSync(path, 'utf8').split(find) : [''];
}

/** Why the check's text does not mark one place in its file, if it does not. */
export function whyStale(stale: Check): string | undefined {
  const count = piecesAround(stale).length - 1;
  return count === 1 ? undefined : `${JSON.stringify(stale.find)} occurs ${count} times, not once`;
}

export function patchedSource(guard: Guard): string {
  return piecesAround(guard).join(guard.replacement);
}
