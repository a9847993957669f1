#!/bin/bash
# `sudo npm start [-- COMMAND]`: fusegate, installed in a throwaway system.
set -euo pipefail
# shellcheck source=packaging/sandbox/common.sh
. "$(dirname "$0")/common.sh"

need_root
in_turn need_deb
in_turn need_layer try adduser bindfs squashfuse squashfs-tools sshfs openssh-sftp-server
cd "${INIT_CWD:-.}"
in_sandbox bash "$SANDBOX/tour.sh" "$@"
