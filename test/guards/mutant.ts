/** Builds a program without one guard, and puts it in the place of the installed one. */
import * as fs from 'node:fs';
import { dirname, join } from 'node:path';
import { plainPrograms } from '../../packaging/build/native';
import { source } from '../../packaging/build/sources';
import { compile } from '../../packaging/build/toolchain';
import { link, type Workshop } from '../../packaging/build/workshop';
import { driver, driverInputs } from '../support/driver';
import { putInPlace } from '../support/other-cli';
import { HELPER, LIB } from '../support/system';
import { patchedSource, type Guard } from './list';

/** The program's place, and what it is linked from. */
async function programFor(shop: Workshop, { program }: Guard): Promise<[string, string[]]> {
  if (program === 'driver') return [await driver(), driverInputs()];
  const programs = plainPrograms(shop);
  if (!program) return [HELPER, programs['payload/fusermount3']];
  return [`${LIB}/${program}`, programs[program] ?? []];
}

/** Returns a function that puts the real program back. */
export async function installMutant(shop: Workshop, guard: Guard): Promise<() => void> {
  const original = source('native-helper', guard.file);
  const [place, inputs] = await programFor(shop, guard);
  if (!inputs.includes(original)) throw new Error(`${place} is not made from ${guard.file}`);
  const stem = join(shop.folder, 'mutant');
  fs.writeFileSync(`${stem}.c`, patchedSource(guard));
  // With no warnings, since a patch often leaves a variable or a function unused.
  const flags = [...shop.language, '-w', `-iquote${dirname(original)}`];
  await compile(shop.toolchain, [...flags, '-c', '-o', `${stem}.o`, `${stem}.c`]);
  await link(
    shop,
    stem,
    inputs.map((input) => (input === original ? `${stem}.o` : input)),
  );
  return putInPlace(stem, place);
}
