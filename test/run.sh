#!/bin/bash
# `npm test [-- JEST_ARGUMENTS]`: all tests as root, and the unit tests otherwise.
set -euo pipefail
# shellcheck source=packaging/sandbox/common.sh
. "$(dirname "$0")/../packaging/sandbox/common.sh"
cd "$ROOT"

if [ "$(id -u)" = 0 ]; then
  exec bash test/support/sandbox.sh node_modules/.bin/jest --runInBand --cacheDirectory=/run/jest "$@"
fi
[ -z "${CI:-}" ] || fail "CI must run the real-mount tests, and they need root"
need_modules
node_modules/.bin/jest "$@" --selectProjects unit
cat >&2 <<'TEXT'

LEFT OUT: every test that mounts (test/real) or installs (test/system). They need root:
    sudo npm test
TEXT
