/** Debian's FUSE programs, unmodified, for an ordinary user. */
import { directory, mountpoints, must, records, sh, until } from '../support/system';

const SFTP = 'printf "#!/bin/sh\\nexec /usr/lib/openssh/sftp-server\\n" >ssh; chmod +x ssh';

test.each([
  ['sshfs', `${SFTP}; sshfs -o ssh_command=$PWD/ssh here:$PWD/files m`],
  [
    'sshfs with auto_unmount',
    `${SFTP}; sshfs -o auto_unmount,ssh_command=$PWD/ssh here:$PWD/files m`,
  ],
  ['bindfs', 'bindfs --no-allow-other files m'],
  ['squashfuse', 'mksquashfs files image -quiet; squashfuse image m'],
  [
    'gocryptfs',
    'mkdir c; echo pw >pw; gocryptfs -init -scryptn 10 -passfile pw c; gocryptfs -passfile pw c m; cp files/hello m',
  ],
  ['rclone', 'rclone mount --daemon :local:$PWD/files m'],
  ['fuse2fs', 'mke2fs -q -d files image 4M; fuse2fs image m'],
  ['fuse-overlayfs', 'mkdir up work; fuse-overlayfs -o lowerdir=files,upperdir=up,workdir=work m'],
  ['archivemount', 'tar -C files -cf a.tar hello; archivemount a.tar m'],
])('%s mounts, serves a file and unmounts', async (_, script) => {
  directory('alice', 'home');
  must(
    'alice',
    `set -e; cd home; mkdir files m; echo hi >files/hello; { ${script}; } </dev/null >log 2>&1 || { cat log; exit 1; }`,
  );
  await until(() => mountpoints().length);
  expect(must('alice', 'cat home/m/hello')).toBe('hi\n');
  // rclone looks at its own mount for a moment after it starts.
  await until(() => sh('alice', 'fusermount -u home/m').status === 0);
  expect(mountpoints()).toEqual([]);
  expect(records()[0]).toMatchObject({ uid: 2001, outcome: 'mounted' });
});
