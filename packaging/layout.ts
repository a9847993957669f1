/** Where each file goes. The .deb and `fusegate install` both follow this. */
import type { BuildInfo } from '../cmd/installation/build-info';
import { INSTALL_DIR } from '../cmd/installation/paths';

export function libraryDirectory({ version, digest }: BuildInfo): string {
  return `${INSTALL_DIR}/${version}-${digest}`;
}

/** `libfuse` marks a path that libfuse's packages have too. */
export type Placement = { path: string; libfuse?: true; configuration?: true } & (
  { payload: string; mode: number } | { link: string }
);

function data(path: string, payload: string): Placement {
  return { path, payload, mode: 0o644 };
}

function manual(page: string, ...aliases: string[]): Placement[] {
  const folder = `/usr/share/man/man${page.slice(-1)}`;
  const pages = [
    data(`${folder}/${page}.gz`, `${page}.gz`),
    ...aliases.map((alias) => ({ path: `${folder}/${alias}.gz`, link: `${page}.gz` })),
  ];
  return aliases.length ? pages.map((place) => ({ ...place, libfuse: true })) : pages;
}

/** What lies outside the library directory. `top` is "/usr", or "" where packages use /bin. */
export function placements(top: string): Placement[] {
  const completions = '/usr/share/bash-completion/completions';
  return [
    { path: `${top}/bin/fusermount3`, payload: 'fusermount3', mode: 0o4755, libfuse: true },
    { path: `${top}/bin/fusermount`, payload: 'fusermount3', mode: 0o4755, libfuse: true },
    { path: `${top}/sbin/mount.fuse3`, payload: 'mount.fuse3', mode: 0o755, libfuse: true },
    { path: `${top}/sbin/mount.fuse`, link: 'mount.fuse3', libfuse: true },
    { path: '/usr/bin/fusegate', link: '../lib/fusegate/current/fusegate.js' },
    data(`${top}/lib/systemd/system/fusegate.socket`, 'fusegate.socket'),
    data(`${top}/lib/systemd/system/fusegate.service`, 'fusegate.service'),
    { ...data('/etc/logrotate.d/fusegate', 'logrotate'), configuration: true },
    ...manual('fusermount3.1', 'fusermount.1'),
    ...manual('mount.fuse3.8', 'mount.fuse.8'),
    ...['fuse.conf.5', 'fusegate-rules.5', 'fusegate.8'].flatMap((page) => manual(page)),
    data(`${completions}/fusegate`, 'completion.bash'),
    { path: `${completions}/fusermount3`, link: 'fusegate' },
    data('/usr/share/zsh/vendor-completions/_fusegate', 'completion.zsh'),
  ];
}
