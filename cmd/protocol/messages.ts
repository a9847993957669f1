/**
 * The protocol between the helper and the CLI, defined once: the build writes protocol.h from it.
 *
 * A message is one SOCK_SEQPACKET packet in native byte order: the 64-bit numbers `type` and
 * `version`, its own 64-bit numbers, its fixed NUL-terminated texts, then a tail of any length up
 * to the stated one. Sizes are multiples of 8, so that C adds no padding.
 */

export interface Layout {
  readonly numbers: readonly string[];
  readonly texts: Readonly<Record<string, number>>;
  readonly tail: number;
}

export const ARGUMENTS_MAX = 65536;
export const GROUPS_MAX = 16384;
export const CONTAINER_MAX = 56;
export const CGROUP_MAX = 512;

export const MESSAGES = {
  /**
   * Helper: who calls. The tail holds `group_count` 32-bit gids, then argv, each NUL-ended. With an
   * `errand`, the call itself is over, and `path` and `error` tell where and how it ended. The
   * inner ids are those of the caller's own user namespace, which the facts and the plan use. The
   * descriptor, if there is one, is /etc/fuse.conf, opened as the caller. If there is none,
   * `conf_error` says why.
   */
  call: {
    numbers: [
      ...(['view', 'uid', 'gid', 'pid', 'group_count', 'capable', 'no_new_privs'] as const),
      ...(['errand', 'error', 'via', 'barrier', 'mapped', 'inner_uid', 'inner_gid'] as const),
      ...(['conf_error'] as const),
    ],
    texts: { comm_fd: 32, container: CONTAINER_MAX, cgroup: CGROUP_MAX, path: 4096 },
    tail: GROUPS_MAX * 4 + ARGUMENTS_MAX,
  },
  /** CLI: pin argv[argument]. Count FUSE mounts unless fewer than `count_from` mounts exist. */
  open: { numbers: ['argument', 'purpose', 'count_from', 'limit_ms'], texts: {}, tail: 0 },
  /** Helper, with the mountpoint's descriptor (for an unmount, its directory's). Sent again if they may have gone stale. */
  facts: {
    numbers: [
      ...(['step', 'error', 'mode', 'owner', 'magic', 'write_error', 'search_error'] as const),
      ...(['content', 'mount_id', 'mount_root', 'mount_kind', 'mount_owner'] as const),
      ...(['mount_shared', 'counted', 'all_mounts', 'own_mounts', 'propagates'] as const),
    ],
    texts: { path: 4096 },
    tail: 0,
  },
  /**
   * CLI, with that descriptor: the plan. -1 leaves a size unset, and INT_MAX a limit. `flags` holds MS_* bits and
   * `attributes` the same as MOUNT_ATTR_* bits. `classic` asks for mount(2) in place of fsmount(2).
   */
  mount: {
    numbers: [
      ...(['flags', 'allow_other', 'default_permissions', 'blkdev', 'max_read'] as const),
      ...(['blksize', 'uid', 'gid', 'all_max', 'own_max', 'comm_fd', 'sync_init'] as const),
      ...(['auto_unmount', 'attributes', 'classic'] as const),
    ],
    texts: { source: 4096, subtype: 4096 },
    tail: 0,
  },
  /** CLI, with that descriptor. With a `watch_fd`, unmount only once that socket has closed. */
  unmount: { numbers: ['mount_id', 'lazy', 'watch_fd'], texts: {}, tail: 0 },
  /**
   * Helper. For a mount, no error means that only attaching is left, which waits for the record. If
   * that then fails, a second outcome follows, and `left` is why the mount could not be taken back.
   * The counts are set when it stopped at a limit.
   */
  outcome: { numbers: ['step', 'error', 'all_mounts', 'own_mounts', 'left'], texts: {}, tail: 0 },
  /** CLI: the exit status, and in the tail the text for the caller. */
  finish: { numbers: ['status', 'to_stdout'], texts: {}, tail: 32768 },
} as const satisfies Record<string, Layout>;

/** Each name's value is its index. */
export const ENUMS = {
  purpose: ['mount', 'unmount'],
  via: ['setuid', 'socket'],
  /** Why the mount service will not serve a caller, whatever the rules say. */
  barrier: ['none', 'user_namespace', 'mount_namespace', 'host_namespace', 'flatpak'],
  kind: ['other', 'fuse', 'fuseblk'],
  content: ['unknown', 'empty', 'filled'],
  /** All but `none`, `holders` and `sockets` ask for an unmount to be recorded. */
  errand: ['none', 'watched', 'withdrawn', 'unconfirmed', 'holders', 'sockets'],
  /** Where the helper stopped. */
  step: [
    ...(['done', 'parent', 'target', 'table', 'backstop', 'comm', 'device', 'handshake'] as const),
    ...([
      'create',
      'changed',
      'limit',
      'unmount',
      'lingering',
      'watch',
      'spawn',
      'deliver',
    ] as const),
  ],
} as const;

export type Step = (typeof ENUMS.step)[number];
export type MessageType = keyof typeof MESSAGES;

type Fields<T extends MessageType> = Record<(typeof MESSAGES)[T]['numbers'][number], number> &
  Record<keyof (typeof MESSAGES)[T]['texts'], string>;

export type Message<T extends MessageType = MessageType> = {
  [K in T]: { type: K; tail?: Uint8Array } & Fields<K>;
}[T];
