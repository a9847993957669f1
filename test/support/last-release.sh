#!/bin/bash
# Prints a folder of .cache that holds the last release: fusegate.deb, and lib/ for its installer.
set -euo pipefail
# shellcheck source=packaging/sandbox/common.sh
. "$(dirname "$0")/../../packaging/sandbox/common.sh"
COMMIT=85ce40c
kept=$ROOT/.cache/release-$COMMIT

build_release() {
  local work
  work=$(mktemp -d /run/release.XXX)
  git -C "$ROOT" -c safe.directory="$ROOT" archive -o "$work/sources.tar" $COMMIT ||
    fail "the upgrade tests build commit $COMMIT, so they need a full clone: git fetch --unshallow"
  tar -C "$work" -xf "$work/sources.tar"
  quietly npm ci --prefix "$work" --omit=dev --ignore-scripts --prefer-offline
  quietly npm run --prefix "$work" package
  rm -rf "$kept.part"
  mkdir "$kept.part"
  cp "$work"/dist/*.deb "$kept.part/fusegate.deb"
  cp -r "$work/build/lib" "$kept.part/"
  hand_back "$kept.part"
  mv "$kept.part" "$kept"
  rm -rf "$work"
}

[ -d "$kept" ] || build_release
echo "$kept"
