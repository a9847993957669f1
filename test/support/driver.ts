/** The privileged core under the main() of test/guards/driver.c, which calls its functions. */
import * as fs from 'node:fs';
import { source } from '../../packaging/build/sources';
import { cFiles, link } from '../../packaging/build/workshop';
import { sandboxWorkshop } from './other-cli';

export function driverInputs() {
  const core = [...cFiles('common'), ...cFiles('setuid/core')];
  return ['-pie', '-Wl,--wrap=syscall,--wrap=prctl', ...core, source('test/guards/driver.c')];
}

/** Its path. It is built on first use. */
export async function driver() {
  const shop = await sandboxWorkshop();
  const program = `${shop.folder}/driver`;
  if (!fs.existsSync(program)) await link(shop, program, driverInputs());
  return program;
}
