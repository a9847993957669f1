/** Writes engine.h: how the helper starts the CLI. */
import type { BuildInfo } from '../../cmd/installation/build-info';
import { NODE_FILE, POLICY_FILES } from '../../cmd/installation/paths';
import { libraryDirectory } from '../layout';

/** Node.js dies over a fault in OpenSSL's configuration, of which we use nothing. */
const NODE_FLAGS = ['--v8-pool-size=1', '--openssl-config=/dev/null'];
const NAME = 'fusegate-policy';

export function engineHeader(build: BuildInfo): string {
  const files = POLICY_FILES[build.engine].map((name) => `${libraryDirectory(build)}/${name}`);
  const [main = ''] = files;
  const macros =
    build.engine === 'quickjs'
      ? { CLI_PROGRAM: [main], CLI_ARGUMENTS: [NAME], CLI_FILES: files }
      : {
          CLI_PROGRAM: [NODE_FILE],
          CLI_ARGUMENTS: [NAME, ...NODE_FLAGS, '--jitless', main],
          CLI_FILES: [NODE_FILE, ...files],
        };
  const lines = Object.entries({ ...macros, NODE_FLAGS }).map(
    ([name, words]) => `#define ${name} ${words.map((word) => JSON.stringify(word)).join(', ')}\n`,
  );
  return `#pragma once\n${lines.join('')}`;
}
