#!/bin/bash
# Runs a command in a throwaway system: new mount and PID namespaces, where what is written to
# /usr, /etc, /var, /run and /boot ends with the command. LAYERS names archives of packages to lay
# over the host's, and DEB a fusegate package to install; either may be empty.
set -euo pipefail
archives=$LAYERS
package=$DEB
# shellcheck source=packaging/sandbox/common.sh
. "$(dirname "$0")/common.sh"

if [ "$1" != --inside ]; then
  [ -L /bin ] || fail "the sandbox needs a merged /usr, as on Debian 12 and Ubuntu 20.04 or later"
  unshare --mount --pid --fork true || fail "cannot make namespaces; a container needs --privileged"
  LAYERS=$archives DEB=$package exec unshare --mount --pid --fork --kill-child --mount-proc --propagation private \
    bash "$0" --inside "$@"
fi
shift
umask 022

# These are often links into /run, or mounts of their own, and would be lost from view.
resolver=$(cat /etc/resolv.conf 2>/dev/null || true)
hosts=$(cat /etc/hosts 2>/dev/null || true)

mount -t tmpfs -o mode=755 tmpfs /run
mkdir -p /run/lock /run/sandbox/{upper,work}/{usr,etc,var} /run/sandbox/checkout
mount --bind "$ROOT" /run/sandbox/checkout
lower=/TREE
while read -r archive; do
  [ -n "$archive" ] || continue
  folder=$(mktemp -d /run/sandbox/layer.XXX)
  tar -C "$folder" --xattrs --xattrs-include='*' --numeric-owner -xpf "$archive"
  lower=$folder/TREE:$lower
done <<<"$archives"
for tree in usr etc var; do
  mount -t overlay overlay "/$tree" \
    -o "lowerdir=${lower//TREE/$tree},upperdir=/run/sandbox/upper/$tree,workdir=/run/sandbox/work/$tree,index=off"
done
# What is built in the checkout must last, wherever that is.
case $ROOT in /usr/* | /etc/* | /var/*) mount --bind /run/sandbox/checkout "$ROOT" ;; esac
umount /run/sandbox/checkout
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

if [ -n "$package" ]; then
  # The sandbox starts from the default policy and an empty log, whatever the host has.
  rm -rf /etc/fuse.conf.d /var/log/fusegate
  : >/etc/fuse.conf
  # A Node.js from nvm or a tarball stands in for the package.
  [ "$(command -v node)" -ef /usr/bin/node ] || install -m 755 "$(command -v node)" /usr/bin/node
  quietly dpkg --install --ignore-depends=nodejs "$package"
fi

export FUSEGATE_SANDBOX=1 LAYERS=$archives DEB=$package
# No exec: as process 1, this shell reaps the filesystems' daemons.
"$@"
