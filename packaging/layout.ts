/** Where each file goes. The packages and `fusegate install` all follow this. */
import type { BuildInfo } from '../cmd/installation/build-info';
import { INSTALL_DIR } from '../cmd/installation/paths';

export const SHARE_DIR = '/usr/share/fusegate';
export const DOC_DIR = '/usr/share/doc/fusegate';

export function libraryDirectory({ version, digest }: BuildInfo): string {
  return `${INSTALL_DIR}/${version}-${digest}`;
}

/** Installing enables and starts the units marked so. Removing stops them all. */
export const UNITS: readonly { name: string; enabled: boolean }[] = [
  { name: 'fusegate.socket', enabled: true },
  { name: 'fusegate.service', enabled: false },
  { name: 'fusegate-mountd.socket', enabled: false },
  { name: 'fusegate-mountd.service', enabled: false },
];

export const UNIT_NAMES = UNITS.map(({ name }) => name);
export const ENABLED_UNITS = UNITS.filter(({ enabled }) => enabled).map(({ name }) => name);

export type Placement = {
  path: string;
  /** libfuse's packages have this path too. */
  libfuse?: true;
  /** The administrator may change it. */
  configuration?: true;
  /** Its mode is only a default: permissions.sh carries the host's own over. */
  privileged?: true;
  /** Systems that use rpm have no use for it. */
  debian?: true;
} & ({ payload: string; mode: number } | { link: string });

function data(path: string, payload: string): Placement {
  return { path, payload, mode: 0o644 };
}

function program(path: string, payload: string): Placement {
  return { path, payload, mode: 0o755 };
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
  const helper = { payload: 'fusermount3', mode: 0o4755, libfuse: true, privileged: true } as const;
  return [
    { path: `${top}/bin/fusermount3`, ...helper },
    // A link, so that whatever restricts one name restricts the other.
    { path: `${top}/bin/fusermount`, link: 'fusermount3', libfuse: true },
    { ...program(`${top}/sbin/mount.fuse3`, 'mount.fuse3'), libfuse: true },
    { path: `${top}/sbin/mount.fuse`, link: 'mount.fuse3', libfuse: true },
    program('/usr/bin/fusegate', 'fusegate.sh'),
    ...UNIT_NAMES.map((name) => data(`${top}/lib/systemd/system/${name}`, name)),
    data(`${top}/lib/systemd/system-preset/80-fusegate.preset`, 'fusegate.preset'),
    { ...data('/etc/logrotate.d/fusegate', 'logrotate'), configuration: true },
    data(`${SHARE_DIR}/fuse.conf`, 'fuse.conf'),
    data(`${SHARE_DIR}/fusermount3.apparmor`, 'fusermount3.apparmor'),
    { ...program('/usr/share/initramfs-tools/hooks/fusegate', 'initramfs-hook.sh'), debian: true },
    data(`${DOC_DIR}/examples/sample-rules.conf`, 'sample-rules.conf'),
    ...manual('fusermount3.1', 'fusermount.1'),
    ...manual('mount.fuse3.8', 'mount.fuse.8'),
    ...['fuse.conf.5', 'fusegate-rules.5', 'fusegate.8'].flatMap((page) => manual(page)),
    data(`${completions}/fusegate`, 'completion.bash'),
    { path: `${completions}/fusermount3`, link: 'fusegate' },
    data('/usr/share/zsh/vendor-completions/_fusegate', 'completion.zsh'),
  ];
}

/** The mode of a file of the library directory. */
export function libraryMode(name: string, built: number): number {
  return name.startsWith('payload/') ? 0o644 : built & 0o777;
}
