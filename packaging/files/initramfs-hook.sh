#!/bin/sh
# For initramfs-tools: puts fusegate's mount.fuse and the kernel's module in the image.
set -e
[ "${1:-}" != prereqs ] || exit 0
# shellcheck source=/dev/null
. /usr/share/initramfs-tools/hook-functions

manual_add_modules fuse
