#!/bin/bash
# Inside the sandbox: `stock-system.sh enter` covers it with a system that has libfuse's helpers
# and has never seen fusegate. `leave` drops that, with all that was changed in it.
set -euo pipefail
: "${FUSEGATE_SANDBOX:?this changes the system, so it runs only inside the sandbox}"
# shellcheck source=packaging/sandbox/common.sh
. "$(dirname "$0")/../../packaging/sandbox/common.sh"
changes=/run/sandbox/stock-changes

if [ "$1" = enter ]; then
  mkdir $changes
  mount -t tmpfs -o mode=755 changes $changes
  cp -a /run/sandbox/stock $changes/upper
  lay_overlays $changes
else
  umount --lazy /usr /etc /var $changes
  rmdir $changes
fi
