/** Which build this is. The bundler fills it in. */

export interface BuildInfo {
  version: string;
  /** A digest of the sources, in twelve hexadecimal digits. */
  digest: string;
}

declare const FUSEGATE_BUILD: BuildInfo;

export const BUILD = FUSEGATE_BUILD;
