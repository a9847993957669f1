/** A syslog daemon for one test. */
import { background, change, undo, until } from './system';

/** It ends with the test. */
export function daemon(command) {
  const running = background('root', `exec ${command}`);
  undo.push(() => running.child.kill('SIGKILL') && running);
  return running;
}

export async function startSyslog() {
  // The sandbox shares /dev with the host.
  change(
    'mkdir /run/bare; cp -a /dev/{null,zero,fuse} /run/bare; mount -t tmpfs -o mode=755 dev /dev; cp -a /run/bare/* /dev',
    'umount -l /dev; rm -r /run/bare',
  );
  const { child, soFar } = daemon(
    `perl -MSocket -le 'socket S, AF_UNIX, SOCK_DGRAM, 0; umask 0; bind S, pack_sockaddr_un "/dev/log"; $| = 1; print "ready"; print $m while defined recv S, $m, 1e6, 0'`,
  );
  await until(() => soFar.out);
  return { pid: child.pid, heard: () => soFar.out.split('\n').slice(1, -1) };
}
