/** Checks that only a direct call can reach. test/guards/list.ts gives the form. */
import type { Table } from '../list';

export const PROGRAM = 'driver';

export const GUARDS: Table['GUARDS'] = {
  'common/apart.c': [
    [
      'a step takes on its role first',
      'job->enter ? job->enter() : 0',
      '0',
      'system/direct-calls: a step that cannot take on its role does not run',
    ],
    [
      'a step ends with its parent',
      'prctl(PR_SET_PDEATHSIG, SIGKILL)',
      'false',
      'system/direct-calls: a step ends with its parent',
    ],
    [
      'a step does not start without its parent',
      'parent != job->parent',
      'false',
      'system/direct-calls: a step whose parent has ended already does not run',
    ],
    [
      'a step has a time limit',
      'left > 0',
      'true',
      'system/direct-calls: a step that is late is ended',
    ],
    [
      "a client's hang-up ends the wait",
      'job->client ? 2 : 1',
      '1',
      'system/direct-calls: a step whose client has gone is ended',
    ],
    [
      'a moot step is not waited for',
      'job->is_moot(job->context)',
      'false',
      'system/direct-calls: a step that has become moot is ended',
    ],
    [
      'a late step is killed',
      'kill(child, SIGKILL)',
      'true',
      'system/direct-calls: a step that is late is ended',
    ],
    [
      'a stuck step keeps its stack',
      '    spare_stack = MAP_FAILED;',
      '',
      'system/direct-calls: a step that is stuck keeps its stack to itself',
    ],
    [
      'a killed step has failed',
      'WIFEXITED(status)',
      'true',
      'system/direct-calls: a step that is killed has failed',
    ],
  ],
  'common/census.c': [
    [
      'no listmount under a filter',
      'is_filtered()',
      'false',
      'system/direct-calls: the mount table is read where a filter would kill for the newer calls',
    ],
    [
      'what is remembered is of this mount',
      'slot->unique != unique',
      '!slot->unique',
      'system/direct-calls: two mounts that share a slot of the census are told apart',
    ],
  ],
  'common/confine.c': [
    [
      'the change of uid is verified',
      'getuid() == uid',
      'true',
      'system/direct-calls: the CLI does not start if setresuid only claims success',
    ],
    [
      'the change of gid is verified',
      'getgid() == gid',
      'true',
      'system/direct-calls: the CLI does not start if setresgid only claims success',
    ],
    [
      'the CLI never stays root for a caller',
      'caller == 0',
      'false',
      'system/direct-calls: the CLI does not start as root, for want of the account',
    ],
    [
      'as the caller it is not dumpable',
      'prctl(PR_GET_DUMPABLE) != 1',
      'true',
      'system/direct-calls: the CLI does not start as a caller who could trace it',
    ],
    [
      'as the caller it is not readable',
      'access(CLI_PROGRAM, R_OK) && errno == EACCES',
      'true',
      'system/direct-calls: the CLI does not start as a caller who could read it',
    ],
    [
      'the filter denies another architecture',
      'NATIVE_ARCH, 0, 7',
      'NATIVE_ARCH, 0, 0',
      "system/direct-calls: the CLI's filter denies the calls of another architecture",
    ],
    [
      'as the caller it needs suid_dumpable off',
      "setting == '1'",
      'false',
      'system/direct-calls: the CLI does not start as a caller while fs.suid_dumpable is 1',
    ],
  ],
  'common/io.c': [
    [
      'descriptors are closed without close_range',
      '!syscall(SYS_close_range, first, ~0U, 0)',
      'true',
      'system/direct-calls: without close_range, a descriptor above the limit is closed too',
    ],
    [
      'sending raises no signal',
      'MSG_NOSIGNAL | MSG_DONTWAIT',
      'MSG_DONTWAIT',
      'system/direct-calls: sending to a closed socket raises no signal',
    ],
    [
      'sending does not wait',
      'MSG_NOSIGNAL | MSG_DONTWAIT',
      'MSG_NOSIGNAL',
      'system/direct-calls: sending to a full socket does not wait',
    ],
    [
      'there is room for one descriptor only',
      'CMSG_LEN(sizeof *fd)',
      'CMSG_SPACE(sizeof *fd)',
      'system/direct-calls: a packet with two descriptors is refused',
    ],
    [
      'a descriptor arrives close-on-exec',
      ' | MSG_CMSG_CLOEXEC',
      '',
      'system/direct-calls: a descriptor arrives close-on-exec',
    ],
    [
      'descriptors that were cut are refused',
      'MSG_TRUNC | MSG_CTRUNC',
      'MSG_TRUNC',
      'system/direct-calls: a packet with two descriptors is refused',
    ],
    [
      'the view covers fuse.conf',
      'stat(CONF_FILE, &conf)',
      '0',
      'system/direct-calls: another /etc/fuse.conf is another view',
    ],
    [
      'the view covers the rules',
      'stat(RULES_DIR, &rules)',
      '0',
      'system/direct-calls: another /etc/fuse.conf.d is another view',
    ],
  ],
  'common/mounts.c': [
    [
      'an option is found by its whole name',
      'find_option(options, "user_id=");',
      'strstr(options, "user_id=");\nowner += owner ? strlen("user_id=") : 0;',
      'system/direct-calls: the mount table has options by whole names',
    ],
    [
      'only the type fuse is FUSE',
      'owner && strcmp(type, "fuse") == 0',
      'owner',
      'system/direct-calls: the mount table has none for another type',
    ],
    [
      'only the type fuseblk is fuseblk',
      'owner && strcmp(type, "fuseblk") == 0',
      'owner',
      'system/direct-calls: the mount table has none for another type',
    ],
    [
      'a statmount without options is not believed',
      '!has_options',
      'false',
      'system/direct-calls: the mount table is read where statmount gives no options',
    ],
    [
      'no statmount under a filter',
      '!is_filtered()',
      'true',
      'system/direct-calls: the mount table is read where a filter would kill for the newer calls',
    ],
    [
      'a long field is cut',
      'field_length < FIELD_MAX',
      'true',
      'system/direct-calls: the mount table may hold long paths',
    ],
    [
      'a long line stays in its buffer',
      'length < sizeof line',
      'true',
      'system/direct-calls: the mount table is refused if a line is too long',
    ],
    [
      'a malformed line is refused',
      'return EPROTO;',
      'continue;',
      'system/direct-calls: the mount table is refused if a line is malformed',
    ],
    [
      'a missing table is not an empty one',
      'errno == ENOENT ? ENOSYS : errno',
      'errno',
      'system/direct-calls: the mount table is not empty for being missing',
    ],
    [
      'a line is taken for its own id only',
      'listed->id != mount->id',
      'false',
      'system/direct-calls: the mount table is read where a filter would kill for the newer calls',
    ],
    [
      'a line has options',
      'options < separator + strlen(" - ")',
      'false',
      'system/direct-calls: the mount table is refused if a line has no options',
    ],
  ],
  'common/pin.c': [
    [
      'renewing notices a move',
      'int error = check_unmoved(target);',
      'int error = 0;',
      'system/direct-calls: renewing the facts of a place that is moved',
    ],
    [
      'renewing notices a cover',
      'mount_id_of(top) != target->mount.id',
      'false',
      'system/direct-calls: renewing the facts of a place that is covered',
    ],
  ],
  'setuid/core/backstop.c': [
    [
      'the same object is on the same mount',
      'mount_id_of(pinned) == mount_id_of(returned)',
      'true',
      'system/direct-calls: one path on two mounts is two objects',
    ],
    [
      'failed facts allow nothing',
      'facts->error',
      'false',
      'system/direct-calls: facts with an error allow no mount',
    ],
  ],
  'setuid/core/message.c': [
    [
      'a header is whole',
      'size < sizeof order->header',
      'false',
      'system/direct-calls: the decoder, given less than a header',
    ],
    [
      'the type is an order',
      'default:\n        return false;',
      'default: return true;',
      "system/direct-calls: the decoder, given a message of the helper's own",
    ],
    [
      'a finish is whole',
      'size >= offsetof(struct finish_message, tail)',
      'true',
      'system/direct-calls: the decoder, given a finish that is cut short',
    ],
    [
      'a finish is not too long',
      'size <= sizeof order->finish',
      'true',
      'system/direct-calls: the decoder, given a finish that is too long',
    ],
  ],
  'setuid/core/limits.c': [
    [
      'a limit that stays lifted is an error',
      '&& raised[i]',
      '&& false',
      'system/direct-calls: a lifted limit that cannot be put back is an error',
    ],
  ],
  'setuid/core/attach.c': [
    [
      'a mount that was not found is reported',
      'call->attached && device_is_in_use(call->device)',
      'false',
      'system/direct-calls: a mount that was not found cannot be taken back',
    ],
  ],
  'setuid/core/direct.c': [
    [
      'a mount on a moved place is found',
      'strcmp(path, target->facts.path) != 0',
      'false',
      'system/direct-calls: after mount(2), a mount is found where its place was moved to',
    ],
    [
      'the mount beneath is not ours',
      'call->mount.id == target->mount.id',
      'false',
      'system/direct-calls: after mount(2), the mount beneath is not taken for ours',
    ],
    [
      "another's mount is not ours",
      'call->mount.owner != call->plan.uid',
      'false',
      "system/direct-calls: after mount(2), another's mount is not taken for ours",
    ],
    [
      'a killed step may have attached',
      'error == EINTR',
      'false',
      'system/direct-calls: after mount(2), a step that was killed may have attached',
    ],
    [
      'no link is followed to the mount',
      ' | O_NOFOLLOW',
      '',
      'system/direct-calls: after mount(2), a link where the place was moved to is not followed',
    ],
    [
      'a late step may have attached',
      'error == ETIMEDOUT',
      'false',
      'system/direct-calls: after mount(2), a step that was late may have attached',
    ],
  ],
  'setuid/core/unmount.c': [
    [
      'a lazy unmount is verified',
      'error ? error : check_gone(call)',
      'error',
      'system/direct-calls: an unmount has failed if it removed only what covered the mount',
    ],
    [
      'the same unique id',
      'found->unique != wanted->unique',
      'false',
      'system/direct-calls: an unmount stops at another unique',
    ],
    [
      'the same id',
      'found->id == wanted->id',
      'true',
      'system/direct-calls: an unmount stops at another id',
    ],
    [
      'the same device',
      'found->device == wanted->device',
      'true',
      'system/direct-calls: an unmount stops at another device',
    ],
    [
      'the same owner',
      'found->owner == wanted->owner',
      'true',
      'system/direct-calls: an unmount stops at another owner',
    ],
    [
      'the same parent',
      'mount.parent != call->mount.parent',
      'false',
      'system/direct-calls: an unmount stops at another parent',
    ],
    [
      "the mount's root",
      'found.id == mount_id_of(call->target.parent)',
      'false',
      'system/direct-calls: an unmount stops at a directory inside the mount',
    ],
    [
      "still the caller's",
      'may_unmount(call->caller, &found)',
      'true',
      'system/direct-calls: an unmount asks again whose the mount is',
    ],
  ],
  'setuid/core/identity.c': [
    [
      'the helper is not dumpable',
      'prctl(PR_SET_DUMPABLE, 0)',
      'false',
      'system/direct-calls: a helper that was started dumpable does not stay so',
    ],
  ],
  'setuid/core/lock.c': [
    [
      "a container's uids share its locks",
      'caller->realm ? BIT(32) | caller->realm : uid',
      'uid',
      "system/direct-calls: a container cannot take a user's lock",
    ],
  ],
};
