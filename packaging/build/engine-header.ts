/** Writes engine.h: how the helper starts the CLI. */
import type { BuildInfo } from '../../cmd/installation/build-info';
import { NODE_FILE } from '../../cmd/installation/paths';
import { libraryDirectory } from '../layout';

function strings(words: readonly string[]): string {
  return words.map((word) => JSON.stringify(word)).join(', ');
}

export function engineHeader(build: BuildInfo): string {
  const lib = libraryDirectory(build);
  const files = ['policy.js', 'policy.bundle.js', 'binding.node'].map((name) => `${lib}/${name}`);
  return [
    '#pragma once',
    `#define NODE_FLAGS ${strings(['--v8-pool-size=1'])}`,
    `#define CLI_PROGRAM ${strings([NODE_FILE])}`,
    `#define CLI_ARGUMENTS ${strings(['fusegate-policy', '--v8-pool-size=1', '--jitless', `${lib}/policy.js`])}`,
    `#define CLI_FILES ${strings([NODE_FILE, ...files])}`,
    '',
  ].join('\n');
}
