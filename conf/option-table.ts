/** The one table of mount options. */

/** The bits of mount(2). */
export const MS = {
  RDONLY: 1,
  NOSUID: 2,
  NODEV: 4,
  NOEXEC: 8,
  SYNCHRONOUS: 16,
  DIRSYNC: 128,
  NOSYMFOLLOW: 256,
  NOATIME: 1024,
  NODIRATIME: 2048,
  RELATIME: 1 << 21,
  STRICTATIME: 1 << 24,
  LAZYTIME: 1 << 25,
} as const;

export type ValueType = 'none' | 'integer' | 'octal' | 'seconds' | 'text' | 'optional text';

/** Who acts on an option. `mount` is mount(8); `mount.fuse` and `helper` are ours. */
export type Actor = 'mount' | 'mount.fuse' | 'helper' | 'kernel' | 'library' | 'iconv' | 'subdir';

/** `granted` needs user_allow_other or a rule. */
export type Audience = 'anyone' | 'granted' | 'root';

export interface OptionSpec {
  value: ValueType;
  actor: Actor;
  who: Audience;
  flag?: { bit: number; set: boolean };
}

function group(
  actor: Actor,
  value: ValueType,
  names: string,
  who: Audience = 'anyone',
): [string, OptionSpec][] {
  return [[names, { value, actor, who }]];
}

function flag(bit: number, on: string, off?: string, who?: Audience): [string, OptionSpec][] {
  const spec = { value: 'none', actor: 'kernel', who: 'anyone' } as const;
  const set: [string, OptionSpec] = [on, { ...spec, flag: { bit, set: true } }];
  return off ? [set, [off, { ...spec, who: who ?? 'anyone', flag: { bit, set: false } }]] : [set];
}

/** A row may hold several names, with blanks between. */
function tableOf(rows: readonly [string, OptionSpec][]): Map<string, OptionSpec> {
  const table = new Map<string, OptionSpec>();
  for (const row of rows) for (const name of row[0].split(' ')) table.set(name, row[1]);
  return table;
}

const FLAGS = [
  ...flag(MS.RDONLY, 'ro', 'rw'),
  ...flag(MS.NOSUID, 'nosuid', 'suid', 'root'),
  ...flag(MS.NODEV, 'nodev', 'dev', 'root'),
  ...flag(MS.NOEXEC, 'noexec', 'exec'),
  ...flag(MS.SYNCHRONOUS, 'sync', 'async'),
  ...flag(MS.DIRSYNC, 'dirsync'),
  ...flag(MS.NOSYMFOLLOW, 'nosymfollow', 'symfollow'),
  ...flag(MS.NOATIME, 'noatime', 'atime'),
  ...flag(MS.NODIRATIME, 'nodiratime', 'diratime'),
  ...flag(MS.RELATIME, 'relatime', 'norelatime'),
  ...flag(MS.STRICTATIME, 'strictatime', 'nostrictatime'),
  ...flag(MS.LAZYTIME, 'lazytime', 'nolazytime'),
];

export const OPTIONS: ReadonlyMap<string, OptionSpec> = tableOf([
  ...FLAGS,
  ...group('kernel', 'none', 'default_permissions'),
  ...group('kernel', 'none', 'allow_other', 'granted'),
  ...group('kernel', 'integer', 'max_read blksize'),

  ...group('helper', 'text', 'fsname subtype'),
  ...group('helper', 'none', 'auto_unmount nonempty large_read'),
  ...group('helper', 'none', 'blkdev', 'root'),
  ...group('helper', 'text', 'fd rootmode user_id group_id'),

  ...group('mount', 'none', 'users nouser nousers owner group auto noauto defaults nofail _netdev'),
  ...group('mount', 'optional text', 'user'),
  ...group('mount', 'text', 'comment helper uhelper'),

  ...group('mount.fuse', 'text', 'setuid', 'root'),
  ...group('mount.fuse', 'none', 'drop_privileges remount', 'root'),
  ...group('mount.fuse', 'none', 'stack'),

  ...group('library', 'none', 'allow_root', 'granted'),
  ...group('library', 'text', 'context fscontext defcontext rootcontext', 'root'),
  ...group('library', 'none', 'debug kernel_cache auto_cache noauto_cache direct_io hard_remove'),
  ...group('library', 'none', 'async_read sync_read use_ino readdir_ino intr nopath noforget'),
  ...group(
    'library',
    'none',
    'big_writes atomic_o_trunc no_remote_lock no_remote_flock no_rofd_flush',
  ),
  ...group('library', 'none', 'no_remote_posix_lock splice_read splice_write splice_move clone_fd'),
  ...group('library', 'none', 'no_splice_read no_splice_write no_splice_move writeback_cache'),
  ...group('library', 'none', 'no_writeback_cache async_dio no_async_dio auto_inval_data io_uring'),
  ...group('library', 'none', 'no_auto_inval_data no_readdirplus parallel_direct_write'),
  ...group('library', 'integer', 'max_readahead max_write uid gid intr_signal remember time_gran'),
  ...group(
    'library',
    'integer',
    'max_background congestion_threshold max_idle_threads max_threads',
  ),
  ...group('library', 'integer', 'io_uring_q_depth'),
  ...group('library', 'octal', 'umask fmask dmask'),
  ...group('library', 'seconds', 'entry_timeout negative_timeout attr_timeout ac_attr_timeout'),
  ...group('library', 'text', 'modules readdirplus'),
  ...group('iconv', 'text', 'from_code to_code'),
  ...group('subdir', 'text', 'subdir'),
  ...group('subdir', 'none', 'rellinks norellinks'),
]);

const ANNOTATION: OptionSpec = { value: 'optional text', actor: 'mount', who: 'anyone' };

export function specOf(name: string): OptionSpec | undefined {
  return /^x-/i.test(name) ? ANNOTATION : OPTIONS.get(name);
}

export function applyFlag(flags: number, spec: OptionSpec | undefined): number {
  if (!spec?.flag) return flags;
  return spec.flag.set ? flags | spec.flag.bit : flags & ~spec.flag.bit;
}

/** The flags as mount(8) writes them, `ro` or `rw` first. */
export function flagNames(flags: number): string[] {
  const names = flags & MS.RDONLY ? [] : ['rw'];
  for (const [name, { flag }] of FLAGS) if (flag?.set && flags & flag.bit) names.push(name);
  return names;
}
