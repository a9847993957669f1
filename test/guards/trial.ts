/** Runs chosen tests, in this process, which spares each guard the start of a jest. */
import { createRequire } from 'node:module';
import { stripVTControlCharacters } from 'node:util';
import { runCLI } from 'jest';
import { source } from '../../packaging/build/sources';
import type { NamedTest } from './list';

/** A mutant that hangs an asynchronous test costs this much. */
const TEST_TIMEOUT_MS = 30000;

export interface Verdict {
  status: 'passed' | 'failed' | 'missing' | 'not run';
  /** The start of what jest said of a failure. */
  message: string;
}

/** One project alone, since jest would otherwise read the files of all of them on each run. */
function configOf(name: string): string {
  const { projects } = createRequire(source('package.json'))('./jest.config.js');
  const project = projects.find(({ displayName }) => displayName === name);
  if (!project) throw new Error(`jest.config.js has no project '${name}'`);
  return JSON.stringify({ ...project, rootDir: source() });
}

function gist(message: string): string {
  const [said] = stripVTControlCharacters(message).split(/\n\s+at /);
  return said.replace(/\s+/g, ' ').trim().slice(0, 400);
}

/** The tests are of one project and one file. Unless `run` is set, they are only looked for. */
export async function tryTests(tests: NamedTest[], run = true): Promise<Verdict[]> {
  const [{ project, path }] = tests;
  const titles = tests.map(({ title }) => title.replace(/[^\w ]/g, '\\$&'));
  const { results } = await runCLI(
    {
      $0: 'jest',
      _: [path],
      config: configOf(project),
      runTestsByPath: true,
      testNamePattern: run ? `^(${titles.join('|')})$` : '(?!)',
      testTimeout: TEST_TIMEOUT_MS,
      runInBand: true,
      passWithNoTests: true,
      cacheDirectory: '/run/jest',
      reporters: [source('test/guards/no-reporter.js')],
    },
    [source()],
  );
  const [file] = results.testResults;
  return tests.map(({ title }) => {
    const found = file?.testResults.find(({ fullName }) => fullName === title);
    if (!found) return { status: 'missing', message: gist(file?.testExecError?.message ?? '') };
    const status =
      found.status === 'passed' || found.status === 'failed' ? found.status : 'not run';
    return { status, message: gist(found.failureMessages[0] ?? '') };
  });
}
