/** The settings in which a caller can be. setting-trial.ts says what their fields mean. */
import { become } from './system';

const ALICE = become('alice');

/** The form of a setting that only the full run has, and that seldom adds to what doctor shows. */
const SECOND = { fullOnly: true, doctor: 'never' };

/** `enter` runs as root for both, and `flags` are setpriv's. `alice` and `root` hold for one. */
function forBoth(name, { enter = '', flags = '', alice = {}, root = {}, ...rest }) {
  return [
    { name: `${name}, as alice`, enter: `${enter} ${ALICE} ${flags}`, ...rest, ...alice },
    { name: `${name}, as root`, enter: `${enter} setpriv ${flags}`, ...rest, ...SECOND, ...root },
  ];
}

/** One setting for each name, with what `special` holds for it. */
function each(names, special, make) {
  const all = new Set([...names, ...Object.keys(special)]);
  return [...all].flatMap((name) => make(name, special[name] ?? {}));
}

const words = (text) => text.trim().split(/\s+/);

const CAPABILITY_NAMES = words(`
  chown dac_override dac_read_search fowner fsetid kill setgid setuid setpcap linux_immutable
  net_bind_service net_broadcast net_admin net_raw ipc_lock ipc_owner sys_module sys_rawio sys_chroot
  sys_ptrace sys_pacct sys_admin sys_boot sys_nice sys_resource sys_time sys_tty_config mknod lease
  audit_write audit_control setfcap mac_override mac_admin syslog wake_alarm block_suspend audit_read
  perfmon bpf checkpoint_restore`);

const SAMPLE = { doctor: 'always' };
const NO_IDENTITY = {
  differs: 'identity',
  says: /cannot change identity|cannot take on your group/,
};
const KILLED = { differs: 'killing-filter', says: /seccomp filter|Bad system call/ };
const NO_ADMIN = { says: /CAP_SYS_ADMIN/ };

/** The short run covers the others all at once, by a bounding set of CAP_SYS_ADMIN alone. */
const USED = words('kill setgid setuid setpcap sys_admin sys_resource');

export const CAPABILITIES = [
  ...each(CAPABILITY_NAMES, { sys_admin: NO_ADMIN }, (name, more) =>
    forBoth(`no ${name}`, {
      flags: `--bounding-set -${name}`,
      fullOnly: !USED.includes(name),
      ...more,
    }),
  ),
  ...each(
    [
      '--bounding-set -all,+sys_admin,+setuid',
      '--bounding-set -all,+sys_admin,+setgid',
      '--inh-caps +sys_admin --ambient-caps +sys_admin',
      '--inh-caps +sys_admin --ambient-caps +sys_admin --no-new-privs',
      '--securebits +keep_caps_locked',
      '--securebits +no_setuid_fixup,+no_setuid_fixup_locked',
    ],
    {
      '--bounding-set -all,+sys_admin': SAMPLE,
      '--securebits +noroot,+noroot_locked': NO_ADMIN,
      '--securebits +keep_caps_locked,+no_setuid_fixup_locked': {
        alice: NO_IDENTITY,
      },
      '--no-new-privs': { says: /no_new_privs/ },
    },
    (flags, more) => forBoth(flags, { flags, ...more }),
  ),
];

const BWRAP = 'bwrap --dev-bind / /';
const ADMIN = '--cap-add CAP_SYS_ADMIN';
const NOT_ITS_OWN = { says: /the mount namespace must be its own/ };
const NO_SETUID = { says: /setuid has no effect in this user namespace/ };
const NO_PROC = { differs: 'no-proc', says: /a \/proc of your own/ };

export const NAMESPACES = [
  ...words('-m -pf -n -i -u -C -Tf')
    .concat('-mpf --mount-proc', '-mpfniuCT --mount-proc')
    .flatMap((flags) =>
      forBoth(`root's unshare ${flags}`, {
        enter: `unshare ${flags}`,
        fullOnly: flags.length === 2,
      }),
    ),
  ...each(
    [
      ...['-Urm', '-Urmpf', '-Urmniu', '-Urmpf --mount-proc', '-UrmpfniuCT --mount-proc'],
      ...['-Ucmpf --keep-caps', '-Ucmpf --keep-caps --mount-proc', '-UcmniuC --keep-caps'],
      ...['-Urm unshare -Urm', '-m --map-user=2002 --map-group=2002 --keep-caps'],
    ],
    {
      '-Ucm --keep-caps': SAMPLE,
      '-U': { says: /no mapping/ },
      '-Ur': NOT_ITS_OWN,
      '-Uc --keep-caps': NOT_ITS_OWN,
      '-Urm unshare -Ur': NOT_ITS_OWN,
      '-Uc': NO_SETUID,
      '-Ucm': NO_SETUID,
    },
    (flags, more) => ({
      name: `alice's unshare ${flags}`,
      enter: `${ALICE} unshare ${flags}`,
      ...more,
    }),
  ),
  ...each(
    [
      ...['--cap-add ALL', ADMIN, `${ADMIN} --uid 0 --gid 0 --unshare-user`],
      ...[
        '--unshare-pid',
        '--unshare-pid --proc /proc',
        '--unshare-all --proc /proc',
        '--unshare-net --new-session',
      ].map((flags) => `${ADMIN} ${flags}`),
      ...['/sys', '/var', '/tmp'].map((path) => `${ADMIN} --tmpfs ${path}`),
      `${ADMIN} --tmpfs /dev --dev-bind /dev/fuse /dev/fuse --dev-bind /dev/null /dev/null`,
    ],
    {
      '--unshare-all': { says: /no_new_privs|CAP_SYS_ADMIN/ },
      [`${ADMIN} --dev /dev`]: { says: /device not found/ },
      [`${ADMIN} --unshare-user --disable-userns`]: NOT_ITS_OWN,
      [`${ADMIN} --tmpfs /proc`]: { alice: NO_PROC },
      [`${ADMIN} --tmpfs /etc`]: { alice: { differs: 'no-passwd' } },
    },
    (flags, { alice, ...more }) => [
      { name: `alice's bwrap ${flags}`, enter: `${ALICE} ${BWRAP} ${flags}`, ...more, ...alice },
      {
        name: `root's bwrap ${flags}`,
        enter: `${BWRAP} --cap-drop ALL ${flags}`,
        ...more,
        fullOnly: true,
      },
    ],
  ),
];

const NO_MTAB = { alice: { differs: 'no-mtab' } };
const FOREIGN_PROC = 'unshare -pf mount -t proc proc /proc';

export const PROC = [
  ...each(
    words(
      'hidepid=noaccess hidepid=invisible hidepid=ptraceable hidepid=invisible,gid=3001 ro nosuid,nodev,noexec',
    ),
    { 'subset=pid': { ...NO_MTAB, ...SAMPLE }, 'hidepid=ptraceable,subset=pid,ro': NO_MTAB },
    (options, more) =>
      forBoth(options, { prepare: `mount -t proc -o ${options} proc /proc`, ...more }),
  ),
  ...forBoth('none', { prepare: 'mount -t tmpfs -o mode=555 none /proc', ...NO_MTAB }),
  ...forBoth("another PID namespace's", { prepare: FOREIGN_PROC, ...NO_MTAB }),
  ...forBoth("another PID namespace's, and no fsopen", {
    prepare: FOREIGN_PROC,
    enter: 'refuse ENOSYS fsopen',
    ...NO_PROC,
  }),
];

const MIB = 1024 * 1024;
const NO_NODE = { doctor: 'never' };
const tooTight = (says) => ({ differs: 'hard-limits', says, ...NO_NODE });

/** Where root has CAP_SYS_RESOURCE, the helper lifts these limits. */
export const LIMITS = each(
  words('cpu=10 memlock=0 sigpending=0 msgqueue=0 locks=0 core=0 nice=0 rtprio=0 rss=0 nofile=64'),
  {
    'nofile=16': NO_NODE,
    'nproc=8': NO_NODE,
    [`as=${16 * MIB}`]: NO_NODE,
    [`data=${4 * MIB}`]: NO_NODE,
    [`stack=${MIB / 4}`]: NO_NODE,
    'nofile=10': tooTight(/ulimit -H -n/),
    'nproc=2': { alice: tooTight(/ulimit -u|fork\(\) failed/) },
    [`as=${4 * MIB}`]: tooTight(/ulimit -a|failed to map segment/),
    'fsize=0': { alice: { differs: 'file-size-limit', says: /File size limit/ } },
  },
  (limit, more) =>
    forBoth(limit, { flags: '--bounding-set -sys_resource', each: `prlimit --${limit}`, ...more }),
);

export const MOUNT_CALLS = words('fsopen fsconfig fsmount move_mount open_tree');

const NEWER_CALLS = [
  ...MOUNT_CALLS,
  ...words(
    'statmount listmount statx faccessat2 openat2 close_range pidfd_open getrandom name_to_handle_at',
  ),
];

/** Node.js needs getrandom, and threads, for which the C library takes only ENOSYS from clone3. */
export const FILTERS = each(
  [
    ...[...NEWER_CALLS, 'prlimit64', 'getppid', MOUNT_CALLS.join(), NEWER_CALLS.join()].flatMap(
      (calls) => [`ENOSYS ${calls}`, `EPERM ${calls}`],
    ),
    ...['ENOSYS clone3', `KILL ${MOUNT_CALLS.join()}`, 'KILL statmount,listmount'],
  ],
  {
    'EPERM clone3': NO_NODE,
    'KILL pidfd_open': NO_NODE,
    'KILL statx': { ...KILLED, ...NO_NODE },
    'EPERM mount': { differs: 'filter-on-mount' },
  },
  // Of the single calls, the short run has only the harder answer, but for those that mount.
  (filter, more) => {
    const fullOnly = /^ENOSYS (?!fs|move_mount|open_tree)\w+$/.test(filter);
    const node = filter.includes('getrandom') ? NO_NODE : {};
    return forBoth(filter, { enter: `refuse ${filter}`, fullOnly, ...node, ...more });
  },
);

/** Those of systemd.exec(5) in systemd 252. "+" stands for a blank, and ";" joins two directives. */
const DIRECTIVES = words(`
  ProtectSystem=yes ProtectSystem=full ProtectSystem=strict;ReadWritePaths=/srv ProtectHome=yes
  ProtectHome=read-only ProtectHome=tmpfs RuntimeDirectory=trial StateDirectory=trial
  LogsDirectory=trial ReadOnlyPaths=/run ReadOnlyPaths=/var InaccessiblePaths=/var
  InaccessiblePaths=/sys InaccessiblePaths=/etc/fuse.conf NoExecPaths=/var
  TemporaryFileSystem=/var:ro TemporaryFileSystem=/run BindReadOnlyPaths=/etc BindPaths=/srv
  PrivateTmp=yes PrivateDevices=yes PrivateNetwork=yes PrivateIPC=yes PrivateMounts=yes
  NetworkNamespacePath=/proc/1/ns/net IPCNamespacePath=/proc/1/ns/ipc ProtectHostname=yes
  ProtectClock=yes ProtectKernelTunables=yes ProtectKernelModules=yes ProtectKernelLogs=yes
  ProtectControlGroups=yes ProtectProc=noaccess ProtectProc=invisible ProtectProc=ptraceable
  MountAPIVFS=yes MountFlags=slave MountFlags=private RootDirectory=/ RestrictAddressFamilies=AF_UNIX
  RestrictNamespaces=yes LockPersonality=yes RestrictRealtime=yes RestrictSUIDSGID=yes RemoveIPC=yes
  NoNewPrivileges=yes SecureBits=no-setuid-fixup-locked KeyringMode=private UMask=0777
  AmbientCapabilities=CAP_SYS_ADMIN SystemCallArchitectures=native SystemCallLog=@mount
  SystemCallFilter=@known
  SystemCallFilter=@system-service+@mount;SystemCallErrorNumber=EPERM SystemCallFilter=~@resources
  SystemCallFilter=~@aio+@chown+@clock+@debug+@keyring+@memlock+@module+@obsolete+@raw-io+@swap+@sync
`);

const OWN_FILES = { differs: 'own-files', says: /\/usr\/lib\/fusegate|fuse\.conf\.d/ };
const RULES_HIDDEN = { alice: OWN_FILES, user: OWN_FILES };
const NO_MTAB_IN_UNIT = { ...NO_MTAB, user: NO_MTAB.alice };

/**
 * For a unit with User=, many directives imply no_new_privs, so that neither helper works. A unit of
 * root's that changes to alice by itself has both the directive and setuid, unless it `staysRoot`.
 */
const EVERY_FORM = each(
  DIRECTIVES,
  {
    'MemoryDenyWriteExecute=yes': SAMPLE,
    'SystemCallFilter=@system-service': NO_NODE,
    'SystemCallFilter=@system-service+@mount': NO_NODE,
    'ProcSubset=pid': NO_MTAB_IN_UNIT,
    'InaccessiblePaths=/proc': NO_MTAB_IN_UNIT,
    'InaccessiblePaths=/etc/fuse.conf.d': RULES_HIDDEN,
    'InaccessiblePaths=/usr/lib/fusegate': { ...OWN_FILES, ...NO_NODE },
    'NoExecPaths=/usr/lib/fusegate': OWN_FILES,
    'PrivateUsers=yes': { staysRoot: true },
    'DynamicUser=yes;ReadWritePaths=/srv': { staysRoot: true },
    'SecureBits=keep-caps-locked': { staysRoot: true },
    'CapabilityBoundingSet=CAP_SYS_ADMIN': { staysRoot: true },
    'SystemCallFilter=~@setuid;SystemCallErrorNumber=EPERM': { staysRoot: true, root: NO_IDENTITY },
  },
  (directive, { staysRoot, user, ...more }) => {
    const properties = directive.replaceAll('+', ' ').split(';');
    const [changing, root] = forBoth(directive, { properties, ...more });
    const name = `${directive}, with User=alice`;
    const withUser = { ...more, name, properties: [...properties, 'User=alice'], ...user };
    return staysRoot
      ? [withUser, { ...root, enter: '', fullOnly: false }]
      : [changing, root, { ...withUser, ...SECOND }];
  },
);

export const UNITS = [
  ...EVERY_FORM,
  // With User=, Debian's helper fails under this one too.
  {
    name: 'SystemCallFilter=~@setuid, as root',
    properties: ['SystemCallFilter=~@setuid'],
    ...KILLED,
    ...NO_NODE,
  },
];
