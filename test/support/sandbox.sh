#!/bin/bash
# Builds the package and runs a command in a sandbox that has it, the test users and the programs.
# MORE_PACKAGES adds to those, in a layer that LAYER_NAME names.
set -euo pipefail
# shellcheck source=packaging/sandbox/common.sh
. "$(dirname "$0")/../../packaging/sandbox/common.sh"

need_root
need_host_packages clang clang-format libclang-rt-dev
in_turn need_deb
read -ra more <<<"${MORE_PACKAGES:-}"
in_turn need_layer "${LAYER_NAME:-test}" sshfs openssh-sftp-server bindfs squashfuse squashfs-tools \
  gocryptfs rclone fuse2fs e2fsprogs fuse-overlayfs archivemount mergerfs libfuse-dev acl strace \
  lintian adduser logrotate git procps systemd "${more[@]}"
cd "$ROOT"
in_sandbox bash test/support/prepare.sh "$@"
