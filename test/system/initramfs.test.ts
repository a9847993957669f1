/** An image from mkinitramfs, unpacked and entered with chroot. It is not booted. */
import * as fs from 'node:fs';
import { DEB, DPKG, useStockSystem } from '../support/installing';
import { must, WORK } from '../support/system';

const OTHER_HOOK = `#!/bin/sh
[ "$1" != prereqs ] || exit 0
. /usr/share/initramfs-tools/hook-functions
copy_exec /usr/bin/bindfs
`;

test.each([
  ['busybox', 'y'],
  ['klibc', 'n'],
])('mount -t fuse.TYPE works in an image with %s, and other types still do', (_, busybox) => {
  useStockSystem();
  must('root', `add-layer initramfs; ${DPKG} ${DEB}`);
  // These take most of the time, and bring nothing that a mount needs.
  must(
    'root',
    'rm -f /usr/share/initramfs-tools/hooks/{udev,dmsetup,kmod,keymap,thermal,fsck,resume}',
  );
  fs.writeFileSync('/usr/share/initramfs-tools/hooks/bindfs', OTHER_HOOK, { mode: 0o755 });
  fs.writeFileSync('/etc/initramfs-tools/conf.d/test', `BUSYBOX=${busybox}\nMODULES=list\n`);
  must(
    'root',
    `set -e; mkdir -p /lib/modules/0.0 /boot; echo CONFIG_RD_GZIP=y >/boot/config-0.0
     touch /lib/modules/0.0/modules.{builtin,order}
     mkinitramfs -c gzip -l 1 -o image 0.0; unmkinitramfs image tree
     cd tree; mkdir -p dev proc files m; echo hi >files/f; mount --bind /dev dev`,
  );
  const script = `set -e; mount -t proc proc /proc
    mount -t fuse.bindfs /files /m; cat /m/f; fusermount -u /m
    for flags in -tfuse.bindfs "-rt fuse.bindfs"; do mount $flags /files /m; fusermount -u /m; done
    mount -t fuse.bindfs -o ro /files /m; cat /m/f`;
  expect(must('root', `chroot tree /bin/sh -c '${script}'`)).toBe('hi\nhi\n');
  expect(must('root', `findmnt -no VFS-OPTIONS ${WORK}/tree/m`)).toMatch(/^ro,/);
  expect(must('root', 'find tree -xdev -name node -o -name "*.js"')).toBe('');
});
