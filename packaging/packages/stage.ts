/** Lays out the tree of files that a package is made from. */
import * as fs from 'node:fs';
import { basename, dirname, join } from 'node:path';
import type { BuildInfo } from '../../cmd/installation/build-info';
import { CURRENT_DIR, NODE_FILE, RULES_DIR } from '../../cmd/installation/paths';
import { filesUnder, source } from '../build/sources';
import {
  DOC_DIR,
  ENABLED_UNITS,
  libraryDirectory,
  libraryMode,
  UNIT_NAMES,
  type Placement,
} from '../layout';
import type { Architecture } from './architectures';

export interface Job {
  build: BuildInfo;
  architecture: Architecture;
  /** The library directory, as built. */
  lib: string;
  /** An empty folder, which is removed afterwards. */
  stage: string;
  /** Spend little time on compressing. */
  quick: boolean;
}

function staged({ stage }: Job, path: string): string {
  fs.mkdirSync(dirname(join(stage, path)), { recursive: true });
  return join(stage, path);
}

export function put(job: Job, path: string, content: Buffer | string, mode = 0o644): void {
  fs.writeFileSync(staged(job, path), content);
  fs.chmodSync(staged(job, path), mode);
}

export function payload({ lib }: Job, name: string): Buffer {
  return fs.readFileSync(join(lib, 'payload', name));
}

/**
 * Fills in a file of packaging/: each @KEY@ from `values`, and each line `. packaging/NAME` with
 * that file, since a package's scripts also run while its files are not there.
 */
export function template(
  name: string,
  values: Record<string, string>,
  quote = (script: string): string => script,
): string {
  const all: Record<string, string> = {
    UNITS: UNIT_NAMES.join(' '),
    ENABLED_UNITS: ENABLED_UNITS.join(' '),
    ...values,
  };
  return fs
    .readFileSync(source('packaging', name), 'utf8')
    .replace(/^\. (packaging\/\S+)$/gm, (_, file: string) =>
      quote(fs.readFileSync(source(file), 'utf8')),
    )
    .replace(/@([A-Z0-9_]+)@/g, (mark, key: string) => all[key] ?? mark);
}

function stageLibrary(job: Job): void {
  const home = libraryDirectory(job.build);
  for (const name of filesUnder(job.lib).filter((file) => !/^(payload\/|installer)/.test(file))) {
    const built = join(job.lib, name);
    put(job, join(home, name), fs.readFileSync(built), libraryMode(name, fs.statSync(built).mode));
  }
  fs.symlinkSync(basename(home), staged(job, CURRENT_DIR));
  fs.symlinkSync('../../bin/node', staged(job, NODE_FILE));
}

export function stageFiles(job: Job, places: readonly Placement[]): void {
  stageLibrary(job);
  fs.mkdirSync(staged(job, RULES_DIR));
  for (const place of places) {
    if ('link' in place) fs.symlinkSync(place.link, staged(job, place.path));
    // The helper arrives without privilege, so that it never has more than the host allows.
    else put(job, place.path, payload(job, place.payload), place.mode & 0o777);
  }
  put(job, `${DOC_DIR}/copyright`, payload(job, 'copyright'));
  for (const name of ['README.md', ...filesUnder(source('docs')).map((page) => `docs/${page}`)]) {
    put(job, `${DOC_DIR}/${name}`, fs.readFileSync(source(name)));
  }
}

/** Every file, link and folder under the stage, by its path once installed. */
export function stagedEntries(job: Job, folder = ''): { path: string; stats: fs.Stats }[] {
  return fs
    .readdirSync(job.stage + folder)
    .sort()
    .flatMap((name) => {
      const path = `${folder}/${name}`;
      const stats = fs.lstatSync(job.stage + path);
      return [{ path, stats }, ...(stats.isDirectory() ? stagedEntries(job, path) : [])];
    });
}
