#!/bin/bash
# Inside a sandbox: installs Debian packages, and saves all that changed as the archive $1.
# Debian's own helpers are kept under /usr/local/share/reference, to compare with and go back to.
set -euo pipefail
: "${FUSEGATE_SANDBOX:?this changes the system, so it runs only inside the sandbox}"
archive=$1
shift

apt-get update
apt-get install -y --no-install-recommends -o Dpkg::Options::=--force-confold fuse3 "$@"

mkdir -p /usr/local/share/reference
cd /usr/local/share/reference
apt-get download fuse3
mv fuse3_*.deb fuse3.deb

apt-get clean
rm -rf /var/lib/apt/lists/*_*
tar -C /run/sandbox/upper --xattrs --xattrs-include='*' --numeric-owner -cf "$archive.part" .
mv "$archive.part" "$archive"
