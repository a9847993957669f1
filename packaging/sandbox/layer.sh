#!/bin/bash
# Inside a sandbox: installs Debian packages, and saves all that changed as the archive $1.
set -euo pipefail
: "${FUSEGATE_SANDBOX:?this changes the system, so it runs only inside the sandbox}"
archive=$1
shift
install=(apt-get install -y --no-install-recommends -o Dpkg::Options::=--force-confold)

apt-get update
if [ "$*" = nodejs ]; then
  # The distribution's own, whichever the host has. It goes beside the one that runs the tests.
  release=$(sed -n 's/^VERSION_CODENAME=//p' /etc/os-release)
  version=$(apt-cache madison nodejs | awk -v from=" $release" 'index($0, from) { print $3; exit }')
  "${install[@]}" --allow-downgrades --reinstall "nodejs=$version"
  install -D /usr/bin/node /usr/local/lib/reference/node
  rm /usr/bin/node
else
  "${install[@]}" --no-upgrade "$@"
fi

# Debian's own helpers, to compare with and to go back to.
if [[ " $* " == *' fuse3 '* ]]; then
  mkdir -p /usr/local/share/reference
  cd /usr/local/share/reference
  apt-get download fuse3
  mv fuse3_*.deb fuse3.deb
fi

apt-get clean
rm -rf /var/lib/apt/lists/*_*
# overlayfs marks a deleted file with a character device. A layer that lies on another leaves those
# out, so that it can also be unpacked into a running sandbox.
wanted=()
[ -z "$LAYERS" ] || wanted=(! -type c)
cd /run/sandbox/upper
find . "${wanted[@]}" -print0 |
  tar --null --no-recursion -T - --xattrs --xattrs-include='*' --numeric-owner -cf "$archive.part"
mv "$archive.part" "$archive"
