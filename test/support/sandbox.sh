#!/bin/bash
# Builds the package and runs a command in a sandbox that has it, the test users and the programs.
set -euo pipefail
# shellcheck source=packaging/sandbox/common.sh
. "$(dirname "$0")/../../packaging/sandbox/common.sh"

need_root
need_host_packages clang clang-format libclang-rt-dev
in_turn need_deb
in_turn need_layer test sshfs openssh-sftp-server bindfs squashfuse squashfs-tools gocryptfs rclone \
  fuse2fs e2fsprogs fuse-overlayfs archivemount mergerfs libfuse-dev acl strace lintian \
  adduser logrotate git procps systemd
cd "$ROOT"
in_sandbox bash test/support/prepare.sh "$@"
