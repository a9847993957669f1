/** The mount service, and the parts of the core that only it reaches. */
import type { Table } from '../list';

export const PROGRAM = 'mountd';

const calls = (title: string) => `system/service-calls: ${title}`;
const hazards = (title: string) => `system/service-hazards: ${title}`;
const limits = (title: string) => `system/service-limits: ${title}`;
const sockets = (title: string) => `system/service-sockets: ${title}`;
const wire = (title: string) => `system/service-wire: ${title}`;

const start = (title: string) => sockets(`it refuses to start ${title}`);
const barrier = (title: string) => hazards(`a barrier ${title}`);
const volume = (title: string) => hazards(`on a volume that is shared with the host ${title}`);
const changed = (title: string) =>
  hazards(`a connection is refused if the process that made it ${title}`);
const number = (title: string) =>
  hazards(`another user's number, taken in a user namespace, ${title}`);
const disguise = (kind: string) =>
  number(`unmounts no ${kind} mount that has reached the caller's own namespace`);

const MALFORMED = wire('a malformed request reaches no policy');
const NO_ERRNO = wire('an answer that is no errno is not passed on as one');
const HOST = barrier("keeps the host's mount namespaces from a container's socket");
const SHARED = volume('a mount is refused, unless the section allows it');
const MAPPED = hazards('allow_other with a user namespace shuts the host out, and ids map');
const STEP = hazards(
  "a step in a container's namespaces cannot be read from there, and killing it only fails the call",
);
const CALLER_SLOTS = limits('a caller has 64 calls under way, and gets each slot back');
const LOCKS = limits('containers of one name and uid do not share their locks');
const GATE = sockets("on the host, only root and the section's user reach a container's socket");
const NAMES = sockets('a name from the CLI becomes no other path');

export const GUARDS: Table['GUARDS'] = {
  'service/main.c': [
    [
      'it has its capabilities',
      '(permitted & needed) != needed',
      '0',
      start('without root or a capability'),
    ],
    [
      'the kernel has SO_PEERPIDFD',
      'getsockopt(ends[0], SOL_SOCKET, OPTION_PEER_PIDFD, &pidfd, &(socklen_t){sizeof pidfd})',
      '0',
      start('without SO_PEERPIDFD'),
    ],
    [
      '/proc is its own',
      'strtol(text, NULL, 10) != getpid()',
      '0',
      start("with another PID namespace's /proc"),
    ],
    ['fs.suid_dumpable is not 1', "text[0] == '1'", '0', start('where callers could trace it')],
    [
      "a worker keeps no other container's socket",
      'close_from(CONNECTION_FD + 1);',
      '',
      hazards('a worker holds no listening socket'),
    ],
  ],
  'service/sockets.c': [
    [
      'the gate shuts out the host',
      'return make_directory(path, 0700);',
      'return make_directory(path, 0711);',
      GATE,
    ],
    ["a user's gate shuts out the rest", '{ACL_OTHER, 0,', '{ACL_OTHER, ACL_EXECUTE,', GATE],
    [
      'only root writes beside a socket',
      '"/inside").sun_path, 0755)',
      '"/inside").sun_path, 0777)',
      GATE,
    ],
    [
      "systemd's socket is the host's",
      'strcmp(address.sun_path, SERVICE_SOCKET) != 0',
      '0',
      start('on a socket that is not its own'),
    ],
    ['one service runs', 'lockf(lock, F_TLOCK, 0)', '0', start('twice')],
    ['a name is not empty', 'length == 0 || ', '', NAMES],
    ['a name is short', 'length > CONTAINER_NAME_MAX', '0', NAMES],
    ['a name starts with no dot', "line[0] == '.'", '0', NAMES],
    ['a name is all letters', "line[length] != ' '", '0', NAMES],
    [
      'a socket goes with its section',
      '    close_unwanted(listeners);\n',
      '',
      sockets('the sockets follow the rule files'),
    ],
  ],
  'service/peer.c': [
    [
      "the pid is still the peer's",
      'syscall(SYS_pidfd_send_signal, pidfd, 0, NULL, 0)',
      '0',
      changed('has gone, and another has its pid'),
    ],
    ['the ids are unchanged', '!strstr(status, expected)', '0', changed('has another uid by now')],
    [
      'no user namespace on the host',
      '!for_container && peer->users >= 0',
      '0',
      barrier("keeps another user namespace from the host's socket"),
    ],
    [
      'root made the mount namespace',
      'peer->users < 0 && peer->mount_owner < 0',
      'peer->users < 0',
      barrier('keeps out a mount namespace that root did not make'),
    ],
    [
      "no user namespace among root's mounts",
      'peer->users < 0 && peer->mount_owner < 0',
      'peer->mount_owner < 0',
      number("is barred from the container's mounts"),
    ],
    [
      "a namespace above the caller's is their own",
      'maker == caller->uid',
      '1',
      number('is barred in a container that has a user namespace from root'),
    ],
    [
      "a container is not in the service's namespace",
      'is_namespace(peer->mounts, "/proc/self/ns/mnt")',
      '0',
      HOST,
    ],
    [
      "a container is not in init's namespace",
      'is_namespace(peer->mounts, "/proc/1/ns/mnt")',
      '0',
      HOST,
    ],
    ['each container is a realm', '*caller->container ? number_of(peer->mounts) : 0', '0', LOCKS],
  ],
  'service/slots.c': [
    ["a caller's calls are limited", 'CALLER_SLOTS = 64', 'CALLER_SLOTS = 65', CALLER_SLOTS],
    ['each uid has its own slots', ' | caller->uid', '', CALLER_SLOTS],
    [
      'each container has its own slots',
      'caller->realm % BIT(REALM_BITS) << 32 | ',
      '',
      limits("a container takes no slot of its uid's on the host, or in another container"),
    ],
    [
      'each socket has its own slots',
      '"/slots.%s", caller->container',
      '"/slots.%s", *caller->container ? "ci" : ""',
      limits("a container's socket has 1,024 calls under way"),
    ],
    [
      "a socket's calls are limited",
      '*caller->container && !take_slot',
      '0 && !take_slot',
      limits("a container's socket has 1,024 calls under way"),
    ],
    [
      'barred callers share their slots',
      'caller->barrier == BARRIER_NONE',
      'true',
      limits('barred callers share 64 slots, whatever their uids'),
    ],
  ],
  'service/request.c': [
    ['the version is ours', 'request->version != WIRE_VERSION', '0', MALFORMED],
    ['comm_fd ends', "!memchr(request->comm_fd, '\\0', sizeof request->comm_fd)", '0', MALFORMED],
    ['there is a program name', "request->arguments[0] == '\\0'", '0', MALFORMED],
    ['the last word ends', "request->arguments[length - 1] != '\\0'", '0', MALFORMED],
  ],
  'service/relay.c': [
    ['a packet is whole', '(MSG_TRUNC | MSG_CTRUNC)', 'MSG_CTRUNC', MALFORMED],
    ['a packet has no descriptor', '(MSG_TRUNC | MSG_CTRUNC)', 'MSG_TRUNC', MALFORMED],
    ['the sender is who connected', 'sender.pid == client', '1', MALFORMED],
    [
      'a request is not early',
      'if (wait_readable(connection, 0))\n        die',
      'if (0)\n        die',
      wire('a request that comes before it is asked for is refused'),
    ],
    [
      'an answer is not early',
      'if (wait_readable(connection, 0))\n        return',
      'if (0)\n        return',
      wire('a repeated message ends the call, and answers no later question'),
    ],
    [
      'a silent client is dropped',
      'wait_readable(connection, limit_ms)',
      'wait_readable(connection, -1)',
      wire('a silent client is dropped at each step, and its late answer changes nothing'),
    ],
    [
      'an answer is four bytes',
      'got == sizeof answer',
      '1',
      wire('a malformed answer to adopt leaves no mount'),
    ],
    ['an answer is not negative', 'answer >= 0', '1', NO_ERRNO],
    ['an answer is an errno', 'answer <= ERRNO_MAX', '1', NO_ERRNO],
  ],
  'service/enter.c': [
    [
      "a path is walked in the caller's root",
      'fchdir(peer->root) || chroot(".")',
      '0',
      calls('the client needs no C library, no /proc and no /dev'),
    ],
    [
      "a chroot inside the namespace's root mount is entered too",
      '(theirs.stx_attributes & STATX_ATTR_MOUNT_ROOT)',
      'true',
      calls('a container with a root mount of its own is kept in its chroot, if that is no mount'),
    ],
    [
      'a chroot on another mount is entered',
      'ours.stx_mnt_id == theirs.stx_mnt_id',
      'true',
      calls('the client needs no C library, no /proc and no /dev'),
    ],
    [
      'a path is walked with no capability',
      'role == AS_CALLER ? 0 : BIT(CAP_SYS_ADMIN);\n    return set_capabilities(effective, BIT(CAP_SYS_ADMIN)) ? errno : 0;',
      '0;\n    return 0;',
      hazards('paths are walked with the ids of the caller, and no capability'),
    ],
    [
      "a filesystem is made in the peer's user namespace",
      'job->enter = enter_to_create;',
      '',
      MAPPED,
    ],
    [
      "a filesystem is made in the peer's PID namespace",
      'setns(peer->pids, CLONE_NEWPID)',
      '0',
      STEP,
    ],
    [
      'no step is in a PID namespace that could trace it',
      'if (!caller->mapped)\n        return run_apart(job);',
      'if (!caller->mapped)\n        return setns(peer->pids, CLONE_NEWPID) ? errno : run_apart(job);',
      hazards('without a user namespace, no step enters the PID namespace'),
    ],
    [
      'a private mount answers its owner',
      'getuid() : answers',
      'getuid() : true',
      disguise('private'),
    ],
    [
      "an open mount has its owner's number",
      'mount->owner == getuid()',
      'true',
      disguise('allow_other'),
    ],
    ['a peer on the host receives a mount', 'ours->group == *(int *)group', '0', SHARED],
    [
      'a slave on the host receives a mount',
      'ours->master == *(int *)group',
      '0',
      volume("a mount is refused where the host's copy is the slave"),
    ],
    [
      'an unlisted mount may be shared',
      'mount->parent == 0',
      '0',
      volume('a mount is refused in a chroot, which cannot see that mount'),
    ],
    [
      'an unmount travels by the mount beneath',
      'run_inside(read_mount, &beneath) || reaches_host(&beneath)',
      'false',
      volume("the host's mount cannot be unmounted, even where its copy is private"),
    ],
    [
      'a Flatpak is barred',
      'inside->barrier = BARRIER_FLATPAK;',
      ';',
      barrier('keeps out a Flatpak'),
    ],
    [
      'a root that cannot be searched is refused',
      'errno != ENOENT',
      '0',
      barrier('keeps out a caller whose root cannot be searched for the mark of a Flatpak'),
    ],
  ],
  'service/worker.c': [
    [
      "the groups are the caller's",
      'setgroups(caller.group_count, caller.groups)',
      '0',
      calls("a container's caller has its own groups, and none of the service's"),
    ],
    [
      'uid 0 is not exempt',
      'take_on_identity(&caller,',
      'caller.exempt = !caller.uid;\n    take_on_identity(&caller,',
      hazards('the backstop holds for uid 0, against a CLI gone bad'),
    ],
  ],
  'setuid/core/consult.c': [
    [
      'no path is walked for a barred caller',
      'call->caller->barrier == BARRIER_NONE',
      '1',
      barrier('holds against a CLI gone bad'),
    ],
    ['the CLI learns that a mount propagates', 'plan && entrance->propagates &&', '0 &&', SHARED],
    [
      'a walk ends with its caller',
      '.client = caller->connection',
      '.client = 0',
      'system/service-faults: a worker gives up on a hung path when its container is killed',
    ],
  ],
  'setuid/core/call.c': [
    [
      'no hint runs outside a box',
      'call.caller->via == VIA_SETUID',
      '1',
      calls('-u refuses a busy mount and looks for no holders, and -z takes it'),
    ],
  ],
  'setuid/core/unmount.c': [
    ['the entrance agrees on the owner', 'entrance->owns && ', '0 && ', disguise('private')],
  ],
  'setuid/core/identity.c': [
    [
      'a step that attaches runs as root',
      '{enter_as_root, step',
      '{enter_as_mounter, step',
      hazards('without a user namespace, the step that attaches is out of reach of its caller'),
    ],
  ],
};

export const UNOBSERVABLE: Table['UNOBSERVABLE'] = {
  'service/main.c': [
    [
      'the service is not dumpable',
      'prctl(PR_SET_DUMPABLE, 0)',
      "A worker's change of ids does the same, and its capabilities also keep tracers out.",
    ],
  ],
  'service/request.c': [
    [
      'a request has arguments',
      'size <= offsetof(struct request, arguments)',
      'A shorter one leaves the name empty, which the next check refuses. The fuzzer tests it.',
    ],
    [
      'a request fits',
      'size > sizeof *request',
      'The kernel cuts a packet to the buffer. The fuzzer tests it.',
    ],
  ],
  'service/relay.c': [
    ['a notice fits', 'size > sizeof notice.data', 'No message of the core is that long.'],
  ],
  'setuid/core/consult.c': [
    [
      "a container is not shown the host's fuse.conf",
      'if (*caller->container)',
      "The CLI leaves that file out of a container's settings as well.",
    ],
  ],
};
