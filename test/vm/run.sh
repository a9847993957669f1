#!/bin/bash
# `npm run test:vm [-- JEST_ARGUMENTS]`: runs tests in a virtual machine, on one of Debian's kernels
# and under systemd. FUSEGATE_KERNEL names another linux-image package, or the file of one.
set -euo pipefail
# shellcheck source=packaging/sandbox/common.sh
. "$(dirname "$0")/../../packaging/sandbox/common.sh"

need_root
[ "$(uname -m)" = x86_64 ] || fail "the virtual machine needs an x86-64 host"

# Sets KERNEL to the package's file.
need_kernel() {
  local name=${FUSEGATE_KERNEL:-linux-image-amd64} real
  if [[ $name == *.deb ]]; then
    KERNEL=$(realpath -e "$name") || fail "FUSEGATE_KERNEL names no file"
    return
  fi
  KERNEL=$ROOT/.cache/$name.deb
  [ ! -f "$KERNEL" ] || return 0
  echo "Fetching, for the virtual machine only: $name" >&2
  quietly apt-get update
  real=$(apt-cache depends "$name" | sed -n 's/^ *Depends: \(linux-image-.*\)/\1/p') ||
    fail "apt has no package $name; see 'apt-cache search linux-image'"
  mkdir -p "$ROOT/.cache/download"
  quietly env -C "$ROOT/.cache/download" apt-get download "${real:-$name}"
  mv "$ROOT/.cache/download/${real:-$name}"_*.deb "$KERNEL"
  hand_back "$ROOT/.cache"
}

in_turn need_kernel
[ $# != 0 ] || set -- --selectProjects vm
export LAYER_NAME=vm
export MORE_PACKAGES='qemu-system-x86 busybox-static kmod dbus apparmor autofs nfs-kernel-server iproute2'
exec bash "$ROOT/test/support/sandbox.sh" bash test/vm/boot.sh "$KERNEL" \
  "$(command -v node)" node_modules/.bin/jest --runInBand --cacheDirectory=/run/jest "$@"
