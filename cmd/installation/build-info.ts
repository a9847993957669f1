/** Which build this is. The bundler fills it in. */

export type Architecture = 'x64' | 'arm64' | 'riscv64';
export type EngineName = 'quickjs' | 'node';

export interface BuildInfo {
  version: string;
  /** A digest of the sources, the architecture and the engine, in twelve hexadecimal digits. */
  digest: string;
  arch: Architecture;
  /** What the CLI and mount.fuse run on. */
  engine: EngineName;
  /** The Debian source package that the engine came from, as Built-Using has it. */
  engineSource?: string;
  /** Why there is no embedded engine. */
  whyNode?: string;
}

declare const FUSEGATE_BUILD: BuildInfo;

export const BUILD = FUSEGATE_BUILD;
