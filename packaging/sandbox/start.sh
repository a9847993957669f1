#!/bin/bash
# `sudo npm start [-- COMMAND]`: fusegate, installed in a throwaway system.
set -euo pipefail
# shellcheck source=packaging/sandbox/common.sh
. "$(dirname "$0")/common.sh"

need_root
in_turn need_layer try "${BUILD_TOOLS[@]}" fuse3 adduser bindfs squashfuse squashfs-tools sshfs \
  openssh-sftp-server bubblewrap
in_turn need_deb
cd "${INIT_CWD:-.}"
in_sandbox bash "$SANDBOX/tour.sh" "$@"
