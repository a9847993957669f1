/** Where each file goes. The .deb and `fusegate install` both follow this. */
import type { BuildInfo } from '../cmd/shared/build-info';
import { INSTALL_DIR } from '../cmd/shared/paths';

export function libraryDirectory({ version, digest }: BuildInfo): string {
  return `${INSTALL_DIR}/${version}-${digest}`;
}

export type Placement = { path: string } & (
  { payload: string; mode: number; configuration?: true } | { link: string }
);

/** What lies outside the library directory. `top` is "/usr", or "" where packages use /bin. */
export function placements(top: string): Placement[] {
  return [
    { path: `${top}/bin/fusermount3`, payload: 'fusermount3', mode: 0o4755 },
    { path: `${top}/bin/fusermount`, payload: 'fusermount3', mode: 0o4755 },
  ];
}
