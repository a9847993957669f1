/** Says why the helper has no CAP_SYS_ADMIN. The helper's errors and `fusegate doctor` share it. */
import { linkOf, statsOf } from '../system/files';
import { mountUnder } from '../mounts/mount-table';

export const NO_NEW_PRIVS =
  'this process has no_new_privs set, which disables setuid; mount from outside the sandbox, or unset NoNewPrivileges= in its unit';

export const NO_CAPABILITY =
  'the capability CAP_SYS_ADMIN is missing; a container needs --cap-add SYS_ADMIN and --device /dev/fuse';

export function lacksSetuidBit(file: string): string | undefined {
  const stats = statsOf(file);
  if (!stats || (stats.uid === 0 && stats.mode & 0o4000)) return undefined;
  const path = file.startsWith('/proc/') ? (linkOf(file) ?? file) : file;
  return `${path} has no setuid bit for root; as root, run: chown root ${path} && chmod 4755 ${path}`;
}

export function isOnNosuid(file: string): string | undefined {
  const mount = mountUnder(file);
  return mount?.flags.includes('nosuid')
    ? `the helper is on a nosuid filesystem, ${mount.mountpoint}; remount it with suid, or install elsewhere`
    : undefined;
}
