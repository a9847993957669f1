#!/bin/bash
# `npm test [-- JEST_ARGUMENTS]`: all tests as root, and the unit tests otherwise.
# The whole suite runs in two sandboxes side by side, or in as many as FUSEGATE_SANDBOXES says.
set -euo pipefail
# shellcheck source=packaging/sandbox/common.sh
. "$(dirname "$0")/../packaging/sandbox/common.sh"
cd "$ROOT"

if [ "$(id -u)" = 0 ]; then
  jest=(node_modules/.bin/jest --runInBand --cacheDirectory=/run/jest "$@")
  sandboxes=${FUSEGATE_SANDBOXES:-$(($# == 0 && $(nproc) > 1 ? 2 : 1))}
  [[ $sandboxes =~ ^[1-9][0-9]?$ ]] || fail "FUSEGATE_SANDBOXES takes a number from 1 to 99"
  [ "$sandboxes" = 1 ] || exec bash test/support/side-by-side.sh "$sandboxes" "${jest[@]}"
  exec bash test/support/sandbox.sh "${jest[@]}"
fi
[ -z "${CI:-}" ] || fail "CI must run the real-mount tests, and they need root"
need_modules
node_modules/.bin/jest "$@" --selectProjects unit
cat >&2 <<'TEXT'

LEFT OUT: every test that mounts (test/real) or installs (test/system). They need root:
    sudo npm test
TEXT
