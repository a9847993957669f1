/** Writes the bytecode that cached-start.ts reads. Run it with the Node.js that will read it. */
import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setFlagsFromString } from 'node:v8';
import { Script } from 'node:vm';
import { putFile } from './actions';

/** A cache is tied to V8's flags, so these are the ones that confine.c and launch.c pass. */
const FLAGS = { policy: ['--jitless'], 'mount-fuse': [] };

function makeCache(name: string): void {
  const filename = join(__dirname, `${name}.bundle.js`);
  setFlagsFromString('--no-lazy'); // compile every function now
  const script = new Script(readFileSync(filename, 'latin1'), { filename });
  setFlagsFromString('--lazy');
  putFile(join(__dirname, `${name}.cache`), script.createCachedData(), 0o644);
}

const [, , only] = process.argv;
if (only) makeCache(only);
else {
  for (const [name, flags] of Object.entries(FLAGS)) {
    execFileSync(process.execPath, [...flags, __filename, name], { stdio: 'ignore', env: {} });
  }
}
