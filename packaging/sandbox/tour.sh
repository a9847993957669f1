#!/bin/bash
# Inside the sandbox: installs $DEB, makes an ordinary user, then runs the given command as root,
# or else a tour.
set -euo pipefail
: "${FUSEGATE_SANDBOX:?this changes the system, so it runs only inside the sandbox}"
# shellcheck source=packaging/sandbox/common.sh
. "$(dirname "$0")/common.sh"

forget_host_settings
install_deb
mkdir -p /var/home
id demo >/dev/null 2>&1 || useradd --create-home --home-dir /var/home/demo --shell /bin/bash demo

if [ $# != 0 ]; then
  # The docs' examples make directories in these.
  for tree in /srv /media; do
    [[ ! -d $tree || $PWD/ == "$tree"/* || $ROOT/ == "$tree"/* ]] || mount -t tmpfs -o mode=755 tmpfs $tree
  done
  echo "A throwaway system with fusegate. You are root; 'runuser -l demo' is an ordinary user." >&2
  echo "Changes to /usr, /etc, /var and /run end with it. /home, /root, /tmp and /mnt are the host's." >&2
  exec "$@"
fi

as_demo() {
  printf '\ndemo$ %s\n' "$1"
  runuser -u demo -- env -C /var/home/demo HOME=/var/home/demo bash -c "$1" 2>&1
}

as_root() {
  printf '\nroot# %s\n' "$1"
  bash -c "$1" 2>&1
}

mount_in_container() {
  printf '\nNow a container with no capabilities and no FUSE device.\n'
  as_root "printf '[container box]\\nmountpoints = /mnt\\n' >/etc/fuse.conf.d/box.conf"
  as_root 'fusegate mountd >/dev/null 2>&1 &'
  timeout 20 bash -c 'until [ -S /run/fusegate-mountd/containers/box/inside/socket ]; do sleep 0.1; done' ||
    fail "the mount service did not start; 'sudo npm start -- fusegate mountd' says why"
  install -D -m 644 /var/home/demo/files/hello.txt /var/lib/box/hello.txt
  # shellcheck disable=SC2016 # shown as it is typed
  as_root 'bwrap --ro-bind / / --unshare-all --cap-drop ALL --proc /proc --dev /dev \
  --tmpfs /run --tmpfs /mnt $(fusegate expose box --for bwrap) \
  sh -c "bindfs /var/lib/box /mnt && cat /mnt/hello.txt && fusermount3 -u /mnt"'
}

install -d -o demo -g demo /var/home/demo
as_demo 'fusermount3 --version'
as_demo 'mkdir files mnt && echo "Hello through FUSE" >files/hello.txt'
as_demo 'bindfs --no-allow-other files mnt && findmnt mnt && cat mnt/hello.txt'
as_demo 'fusermount -u mnt'
if as_demo 'bindfs -o allow_other files mnt'; then
  echo "That should have been refused." >&2
  exit 1
fi
as_demo 'fusegate check -o allow_other mnt' || [ $? = 1 ]

if dpkg --compare-versions "$(uname -r | cut -d. -f1,2)" ge 6.5; then
  mount_in_container
else
  printf "\nLeft out: a container's mount. The mount service needs Linux 6.5, and this is %s.\n" "$(uname -r)"
fi
as_root 'fusegate log'
printf '\nThe sandbox is gone now. To look around in one: sudo npm start -- bash\n'
