/** The setuid entrance, and whose rights and limits the helper has. test/guards/list.ts gives the form. */
import type { Table } from '../list';

export const GUARDS: Table['GUARDS'] = {
  'setuid/client.c': [
    [
      'the wait for a go-ahead has a limit',
      'CLIENT_PATIENCE_MS',
      '-1',
      'system/roles: every wait has a limit, with a started CLI',
    ],
    [
      'only a byte is a go-ahead',
      'MSG_DONTWAIT) == 1',
      'MSG_DONTWAIT) >= 0',
      'system/last-checks: a --sync-init client that gives no go-ahead gets no mount',
    ],
    [
      'printing can be left behind',
      '(void)run_apart(&job);',
      'job.started = !write_output(&output);',
      'cold/invariants: 4: doubt is refusal a full pipe cannot park the helper',
    ],
    [
      'printing with no process needs room',
      'poll(&room, 1, 0) == 1',
      'true',
      'system/process-state: the helper does not wait at a full pipe when it can start no process',
    ],
  ],
  'setuid/inherit.c': [
    [
      'standard descriptors are filled',
      'fill_standard_descriptors();',
      '',
      'system/process-state: the helper fills closed standard descriptors, also for root',
    ],
    [
      "an interrupt closes the caller's pipes",
      'getpid() == helper_pid',
      'false',
      'system/roles: an interrupt closes the descriptors, which a stuck step would keep open',
    ],
    [
      'an ignored interrupt stays so',
      '(void)signal(interrupts[i], SIG_IGN);',
      ';',
      'system/process-state: the helper is ended by no timer, and by no interrupt that the caller ignores',
    ],
    [
      'other signals are held',
      'sigprocmask(SIG_SETMASK, &held, NULL)',
      'false',
      'system/process-state: the helper is ended by no timer, and by no interrupt that the caller ignores',
    ],
    [
      'SIGCHLD has its default',
      'signal(SIGCHLD, SIG_DFL) == SIG_ERR',
      'false',
      'system/process-state: the helper has its own umask, directory and SIGCHLD',
    ],
    [
      'an empty name is refused',
      '!named',
      'false',
      'cold/invariants: 5: the helper distrusts what it inherits an empty program name is refused',
    ],
    [
      'the umask is fixed',
      'umask(077);',
      '',
      'system/process-state: the helper has its own umask, directory and SIGCHLD',
    ],
    [
      'limits are lifted',
      'lift_limits();',
      '',
      'system/process-state: the helper lifts every soft limit, and dumps no core',
    ],
    [
      'a foreign /proc is replaced',
      '!access("/proc/self", F_OK)',
      'true',
      'system/roles: a mount without its /proc makes its own as the mounter',
    ],
    [
      'the capability is put down after that',
      'act(AS_CALLER);',
      '',
      'system/roles: a mount without its /proc goes on as the caller',
    ],
    [
      'an interrupted step closes nothing of ours',
      'getpid() == helper_pid',
      'true',
      'cold/waiting: a filesystem on the path that is slow gives a message and a record if only the waiting step is ended',
    ],
  ],
  'setuid/main.c': [
    [
      'only root is exempt',
      'caller->uid == 0',
      'true',
      'cold/backstop: mount plans a directory the caller cannot write is refused',
    ],
    [
      'privilege is noticed',
      'getauxval(AT_SECURE)',
      'false',
      'cold/invariants: 1: the caller cannot steer the CLI a writable . is not used',
    ],
    [
      'too many groups are refused',
      'caller->group_count < 0',
      'false',
      'system/process-state: the helper refuses a caller with more groups than it can pass on',
    ],
  ],
  'setuid/watch.c': [
    [
      'a watcher needs a witness',
      'witness < 0',
      'false',
      'system/last-checks: a watcher that can have no witness fails the mount',
    ],
    [
      'a watcher asks its witness',
      'pread(witness, &byte, 1, 0) != 1',
      'false',
      'system/last-checks: a watcher leaves the place alone once its witness has gone',
    ],
    [
      'a watcher asks the table first',
      'mount_refresh(&listed)',
      'false',
      'system/last-checks: a watcher whose mount has gone does not look at the place',
    ],
    [
      'a watcher takes no signals',
      'block_signals();',
      '',
      'system/process-state: a watcher has a session of its own, no signals, and no descriptor of the caller',
    ],
    [
      "a watcher's unmount is recorded",
      'send_errand(call, ERRAND_WATCHED, call->outcome.error)',
      '0',
      'cold/unmount: auto_unmount the watcher is the helper alone, holds nothing of the caller, and unmounts',
    ],
  ],
  'setuid/core/identity.c': [
    [
      'unneeded capabilities are given up',
      'NEEDED | more;',
      '~0ULL;',
      "system/process-state: the helper keeps the caller's ids, and only the capabilities that it needs, unused",
    ],
    [
      'the caller has no capability',
      'BIT(CAP_SYS_ADMIN) : 0',
      'BIT(CAP_SYS_ADMIN) : permitted',
      "system/process-state: the helper keeps the caller's ids, and only the capabilities that it needs, unused",
    ],
    [
      'the mounter has one capability',
      '? permitted & BIT(CAP_SYS_ADMIN)',
      '? permitted',
      'system/roles: a mount is made as the mounter',
    ],
    [
      'all uids change',
      'wanted, wanted, wanted',
      'wanted, wanted, 0',
      "system/process-state: the helper keeps the caller's ids, and only the capabilities that it needs, unused",
    ],
    [
      'the change of uid is verified',
      'getuid() == wanted && geteuid() == wanted',
      'true',
      'system/roles: a change of identity that only claims success ends the call',
    ],
    [
      'a failed change ends the call',
      'if (try_to_act(role))',
      'if (try_to_act(role) && false)',
      'system/roles: a helper that dies after attaching takes the mount back, on record',
    ],
    [
      "the gids are the caller's",
      'setresgid(caller->gid, caller->gid, caller->gid)',
      'false',
      "system/process-state: the helper keeps the caller's ids, and only the capabilities that it needs, unused",
    ],
    [
      "a step as the caller has the caller's role",
      'enter_as(AS_CALLER)',
      '0',
      'system/roles: a --sync-init mount looks at the place as the caller',
    ],
    [
      "a step as the mounter is not root's",
      'enter_as(AS_MOUNTER)',
      'enter_as(AS_ROOT)',
      'system/roles: an unmount is done as the mounter',
    ],
  ],
  'setuid/core/limits.c': [
    [
      'RLIMIT_FSIZE is set',
      '{RLIMIT_FSIZE, RLIM_INFINITY},',
      '',
      'system/process-state: the helper lifts every soft limit, and dumps no core',
    ],
    [
      'RLIMIT_AS is set',
      '{RLIMIT_AS, RLIM_INFINITY},',
      '',
      'system/process-state: the helper lifts every soft limit, and dumps no core',
    ],
    [
      'RLIMIT_DATA is set',
      '{RLIMIT_DATA, RLIM_INFINITY},',
      '',
      'system/process-state: the helper lifts every soft limit, and dumps no core',
    ],
    [
      'RLIMIT_CPU is set',
      '{RLIMIT_CPU, RLIM_INFINITY},',
      '',
      'system/process-state: the helper lifts every soft limit, and dumps no core',
    ],
    [
      'RLIMIT_NPROC is set',
      '{RLIMIT_NPROC, RLIM_INFINITY},',
      '',
      'system/process-state: the helper lifts every soft limit, and dumps no core',
    ],
    [
      'RLIMIT_NOFILE is set',
      '{RLIMIT_NOFILE, 1 << 16},',
      '',
      'system/process-state: the helper lifts every soft limit, and dumps no core',
    ],
    [
      'RLIMIT_STACK is set',
      '{RLIMIT_STACK, 8 << 20},',
      '',
      'system/process-state: the helper lifts every soft limit, and dumps no core',
    ],
    [
      'RLIMIT_CORE is set',
      '{RLIMIT_CORE, 0},',
      '',
      'system/process-state: the helper lifts every soft limit, and dumps no core',
    ],
    [
      'a soft limit rises to the hard one',
      'inherited[i].rlim_cur = inherited[i].rlim_max;',
      ';',
      'system/process-state: the helper lifts a soft limit to a hard one that must stay',
    ],
  ],
};
