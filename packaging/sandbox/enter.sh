#!/bin/bash
# Runs a command in a throwaway system: new mount and PID namespaces, where what is written to
# /usr, /etc, /var, /run and /boot ends with the command. LAYERS names archives of packages to lay
# over the host's, one a line.
set -euo pipefail
archives=$LAYERS
# shellcheck source=packaging/sandbox/common.sh
. "$(dirname "$0")/common.sh"

if [ "$1" != --inside ]; then
  [ -L /bin ] || fail "the sandbox needs a merged /usr, as on Debian 12 and Ubuntu 20.04 or later"
  unshare --mount --pid --fork true || fail "cannot make namespaces; a container needs --privileged"
  LAYERS=$archives exec unshare --mount --pid --fork --kill-child --mount-proc --propagation private \
    bash "$0" --inside "$@"
fi
shift
umask 022

# These are often links into /run, or mounts of their own, and would be lost from view.
resolver=$(cat /etc/resolv.conf 2>/dev/null || true)
hosts=$(cat /etc/hosts 2>/dev/null || true)

mount -t tmpfs -o mode=755 tmpfs /run
mkdir -p /run/lock /run/sandbox/{layers/0/{usr,etc,var},checkout}
for tree in usr etc var; do mount --bind "/$tree" "/run/sandbox/layers/0/$tree"; done
mount --bind "$ROOT" /run/sandbox/checkout
count=0
while read -r archive; do
  [ -n "$archive" ] || continue
  mkdir /run/sandbox/layers/$((++count))
  tar -C /run/sandbox/layers/$count --xattrs --xattrs-include='*' --numeric-owner -xpf "$archive"
done <<<"$archives"
lay_overlays /run/sandbox
[ ! -d /boot ] || mount -t tmpfs tmpfs /boot
cd "$PWD"
rm -f /etc/resolv.conf /etc/hosts
echo "$resolver" >/etc/resolv.conf
echo "$hosts" >/etc/hosts
printf '#!/bin/sh\nexit 101\n' >/usr/sbin/policy-rc.d
chmod 755 /usr/sbin/policy-rc.d
# Or every run of dpkg would index the manual pages.
rm -f /var/lib/man-db/auto-update

[ -e /dev/fuse ] || fail "there is no /dev/fuse; run 'modprobe fuse', or pass the device in"
mknod -m 666 /run/sandbox/fuse c 10 229
mount --bind /run/sandbox/fuse /dev/fuse
mountpoint -q /sys/fs/fuse/connections || mount -t fusectl fusectl /sys/fs/fuse/connections

export FUSEGATE_SANDBOX=1 LAYERS=$archives
# No exec: as process 1, this shell reaps the filesystems' daemons.
"$@"
