#!/bin/bash
# Builds the package and runs a command in a sandbox that has it, the test users and the programs.
# MORE_PACKAGES adds to those, in a layer that LAYER_NAME names.
set -euo pipefail
# shellcheck source=packaging/sandbox/common.sh
. "$(dirname "$0")/../../packaging/sandbox/common.sh"

FILESYSTEMS=(fuse3 sshfs openssh-sftp-server bindfs squashfuse squashfs-tools gocryptfs rclone fuse2fs
  e2fsprogs fuse-overlayfs archivemount mergerfs libfuse-dev)
TOOLS=(clang clang-format libclang-rt-dev acl attr libcap2-bin bubblewrap strace adduser logrotate git
  procps systemd tmux zsh bash-completion)

# Too heavy for every start. A test unpacks one with `add-layer NAME`.
declare -A SPARE=(
  [apparmor]='apparmor'
  [arm64]='gcc-aarch64-linux-gnu libc6-dev-arm64-cross qemu-user-static'
  [containers]='podman runc systemd-container uidmap'
  [initramfs]='initramfs-tools-core busybox'
  [lintian]='lintian'
  [preconfigure]='apt-utils'
  [node]='nodejs'
  [rpm]='rpm dnf'
)

need_spare_layers() {
  local name packages
  export SPARE_LAYERS=
  for name in "${!SPARE[@]}"; do
    read -ra packages <<<"${SPARE[$name]}"
    fetch_layer "$name" "${packages[@]}"
    SPARE_LAYERS+="$name $LAYER"$'\n'
  done
}

need_test_programs() {
  TEST_PROGRAMS=$ROOT/build/programs-$(digest_of test/programs test/support/compile.sh)
  export TEST_PROGRAMS
  [ ! -d "$TEST_PROGRAMS" ] || return 0
  rm -rf "$ROOT"/build/programs-*
  DEB='' quietly in_sandbox bash test/support/compile.sh "$TEST_PROGRAMS.part"
  mv "$TEST_PROGRAMS.part" "$TEST_PROGRAMS"
  hand_back "$ROOT/build"
}

need_root
cd "$ROOT"
in_turn need_layer test "${BUILD_TOOLS[@]}" "${FILESYSTEMS[@]}" "${TOOLS[@]}"
in_turn need_spare_layers
in_turn need_deb
in_turn need_test_programs
if [ -n "${MORE_PACKAGES:-}" ]; then
  read -ra more <<<"$MORE_PACKAGES"
  in_turn need_layer "${LAYER_NAME:-more}" "${more[@]}"
fi
in_sandbox bash test/support/prepare.sh "$@"
