#!/bin/sh
# For initramfs-tools: makes `mount -t fuse.TYPE` work in the image, with fusegate's helpers.
# The filesystem's own program needs a hook of its own.
set -e
if [ "${1:-}" = prereqs ]; then
  echo klibc-utils zz-busybox
  exit 0
fi
# shellcheck source=/dev/null
. /usr/share/initramfs-tools/hook-functions

manual_add_modules fuse

library=$(readlink -f /usr/lib/fusegate/current)
if [ ! -e "$library/policy" ]; then
  echo "fusegate: this build needs Node.js to mount, so the initramfs gets no mount.fuse" >&2
  exit 0
fi

for file in /sbin/mount.fuse3 /bin/fusermount3 "$library/policy" "$library/probe"; do copy_exec "$file"; done
# Only root runs in the image.
chmod 755 "$DESTDIR/bin/fusermount3"
cp -p "$library/help.txt" "$DESTDIR$library/"
cp -Pp /usr/lib/fusegate/current /usr/lib/fusegate/account "$DESTDIR/usr/lib/fusegate/"
ln -sf mount.fuse3 "$DESTDIR/sbin/mount.fuse"
ln -sf fusermount3 "$DESTDIR/bin/fusermount"

# Neither busybox's mount nor klibc's hands fuse.TYPE to mount.fuse. util-linux's does, and gets
# those types alone, so that the rest of the boot is as it was.
mkdir -p "$DESTDIR/usr/lib/fusegate/usual"
mv "$DESTDIR/bin/mount" "$DESTDIR/usr/lib/fusegate/usual/mount"
copy_exec /bin/mount /usr/lib/fusegate/util-linux/mount
chmod 755 "$DESTDIR/usr/lib/fusegate/util-linux/mount"
cat >"$DESTDIR/bin/mount" <<'SCRIPT'
#!/bin/sh
before=
for word; do
  # The type is a word of its own, as in "-rt fuse.x", or joined to its flag, as in "-tfuse.x".
  type=
  case $before in -t | -[!-o]*t | --types) type=$word ;; esac
  case $word in --types=*) type=${word#*=} ;; -t?* | -[!-o]*t?*) type=${word#*t} ;; esac
  case $type in fuse | fuse.* | fuseblk.*) exec /usr/lib/fusegate/util-linux/mount "$@" ;; esac
  before=$word
done
exec /usr/lib/fusegate/usual/mount "$@"
SCRIPT
chmod 755 "$DESTDIR/bin/mount"
