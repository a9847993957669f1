/** Says why the helper has no CAP_SYS_ADMIN. The helper's errors and `fusegate doctor` share it. */
import { linkOf, statsOf, textOf } from '../system/files';
import { mountUnder } from '../mounts/mount-table';
import { isUsersOwnNamespace } from './trust';

export const NO_NEW_PRIVS =
  'this process has no_new_privs set, which disables setuid; mount from outside the sandbox, or unset NoNewPrivileges= in its unit';

export const NO_CAPABILITY =
  'the capability CAP_SYS_ADMIN is missing; a container needs --cap-add SYS_ADMIN and --device /dev/fuse';

const FOREIGN_ROOT =
  "setuid has no effect in this user namespace, which lacks the host's root; mount from outside it, or keep its capabilities, as 'unshare -Ucm --keep-caps' does";

function isInUserNamespace(): boolean {
  const map = textOf('/proc/self/uid_map');
  return map === undefined ? isUsersOwnNamespace() : !/^\s*0\s+0\s+4294967295$/m.test(map);
}

/** The likely cause where the kernel refuses a helper that has the capability. */
export function ownsNoMounts(): string | undefined {
  return isInUserNamespace()
    ? "in a user namespace, the mount namespace must be its own, as with 'unshare -Urm'; if it is, AppArmor, SELinux or seccomp may forbid the mount"
    : undefined;
}

export function lacksSetuidBit(file: string): string | undefined {
  const stats = statsOf(file);
  if (!stats || (stats.uid === 0 && stats.mode & 0o4000)) return undefined;
  if (stats.mode & 0o4000 && isInUserNamespace()) return FOREIGN_ROOT;
  const path = file.startsWith('/proc/') ? (linkOf(file) ?? file) : file;
  return `${path} has no setuid bit for root; as root, run: chown root ${path} && chmod 4755 ${path}`;
}

export function isOnNosuid(file: string): string | undefined {
  const mount = mountUnder(file);
  return mount?.flags.includes('nosuid')
    ? `the helper is on a nosuid filesystem, ${mount.mountpoint}; remount it with suid, or install elsewhere`
    : undefined;
}
