/**
 * The entry of the programs whose start-up is paid on every call. NAME.js runs NAME.bundle.js with
 * V8's bytecode for it from NAME.cache. V8 ignores a cache from another Node.js, at some cost in time.
 */
import { closeSync, fstatSync, openSync, readFileSync, statSync } from 'node:fs';
import { Script } from 'node:vm';

const stem = __filename.slice(0, -'.js'.length);

/** The helper has checked who can write the code, and bytecode is code too. */
function trustedCache(): Buffer | undefined {
  try {
    const fd = openSync(`${stem}.cache`, 'r');
    const { uid, mode } = fstatSync(fd);
    const cache =
      uid === statSync(__filename).uid && !(mode & 0o022) ? readFileSync(fd) : undefined;
    closeSync(fd);
    return cache;
  } catch {
    return undefined;
  }
}

// The bundler writes ASCII, which latin1 reads fastest.
const filename = `${stem}.bundle.js`;
const script = new Script(readFileSync(filename, 'latin1'), {
  filename,
  cachedData: trustedCache(),
});
(script.runInThisContext() as (load: NodeJS.Require, folder: string) => void)(require, __dirname);
