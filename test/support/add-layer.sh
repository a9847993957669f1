#!/bin/bash
# Inside the sandbox, as `add-layer NAME...`: unpacks layers that few tests need; sandbox.sh lists
# them. Their files stay until the sandbox ends, and dpkg does not learn of them.
set -euo pipefail
: "${1:?name a layer}"

for name; do
  archive=/run/sandbox/spare/$name.tar
  [ ! -e "/usr/local/lib/layer-$name" ] || continue
  [ -e "$archive" ] || {
    echo "add-layer: this sandbox has no layer '$name'; see test/support/sandbox.sh" >&2
    exit 2
  }
  tar -C / --numeric-owner --keep-directory-symlink -xpf "$archive" ./usr
  tar -C / --numeric-owner --skip-old-files --exclude=./var/lib/{dpkg,apt} -xpf "$archive" ./etc ./var
  touch "/usr/local/lib/layer-$name"
done
