/** Writes protocol.h: the protocol and the fixed places, as C. */
import type { Architecture, BuildInfo } from '../../cmd/installation/build-info';
import * as paths from '../../cmd/installation/paths';
import {
  ARGUMENTS_MAX,
  CGROUP_MAX,
  CONTAINER_MAX,
  ENUMS,
  GROUPS_MAX,
  MESSAGES,
  type Layout,
} from '../../cmd/protocol/messages';
import { PSEUDO_MAGICS } from '../../conf/filesystems';
import { libraryDirectory } from '../layout';

const AUDIT_ARCH: Record<Architecture, string> = {
  x64: 'X86_64',
  arm64: 'AARCH64',
  riscv64: 'RISCV64',
};

const WORDS_A_LINE = 7;

/** A long list goes on several lines, as plain constants. */
function enumeration(name: string, words: readonly string[]): string {
  const constants = words.map((word) => `${name}_${word}`.toUpperCase());
  if (words.length <= WORDS_A_LINE) return `enum ${name} { ${constants.join(', ')} };`;
  const lines: string[] = [];
  for (let at = 0; at < words.length; at += 5) {
    const [first = '', ...rest] = constants.slice(at, at + 5);
    lines.push(`enum { ${[`${first} = ${at}`, ...rest].join(', ')} };`);
  }
  return lines.join('\n');
}

function structure(name: string, { numbers, texts, tail }: Layout): string {
  const arrays = Object.entries(tail ? { ...texts, tail } : texts);
  const characters = arrays.map(([field, size]) => `${field}[${size}]`).join(', ');
  const body = `struct header header; int64_t ${numbers.join(', ')};`;
  return `struct ${name}_message { ${body} ${characters && `char ${characters};`} };`;
}

export function protocolHeader(build: BuildInfo): string {
  const arch = AUDIT_ARCH[build.arch];
  const { CONF_FILE, RULES_DIR, RUN_DIR, SOCKET_FILE, ACCOUNT_FILE, NODE_FILE } = paths;
  const texts = {
    ...{ CONF_FILE, RULES_DIR, RUN_DIR, SOCKET_FILE, ACCOUNT_FILE, NODE_FILE },
    SERVICE_DIR: paths.SERVICE_DIR,
    SERVICE_SOCKET: paths.SERVICE_SOCKET,
    CONTAINERS_DIR: paths.CONTAINERS_DIR,
    CURRENT_DIR: paths.CURRENT_DIR,
    LIB_DIR: libraryDirectory(build),
    ARGUMENTS_MAX_TEXT: `${ARGUMENTS_MAX}`,
    GROUPS_MAX_TEXT: `${GROUPS_MAX}`,
  };
  return [
    '/* Generated from cmd/protocol/messages.ts. */',
    '#pragma once',
    '#include <stdint.h>',
    `#define BUILD_VERSION 0x${build.digest}`,
    `#define NATIVE_ARCH AUDIT_ARCH_${arch}`,
    `static const int64_t PSEUDO_FILESYSTEMS[] = { ${PSEUDO_MAGICS.map((m) => `0x${m.toString(16)}`).join(', ')} };`,
    ...Object.entries(texts).map(([name, text]) => `#define ${name} "${text}"`),
    `enum { ARGUMENTS_MAX = ${ARGUMENTS_MAX}, GROUPS_MAX = ${GROUPS_MAX} };`,
    `enum { CONTAINER_MAX = ${CONTAINER_MAX}, CGROUP_MAX = ${CGROUP_MAX} };`,
    enumeration('type', Object.keys(MESSAGES)),
    ...Object.entries(ENUMS).map(([name, words]) => enumeration(name, words)),
    'struct header { int64_t type, version; };',
    ...Object.entries(MESSAGES).map(([name, layout]) => structure(name, layout)),
    '',
  ].join('\n');
}
