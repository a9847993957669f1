#!/bin/bash
# Inside the sandbox: makes the test users, installs the test programs and $DEB, then runs the
# given command.
set -euo pipefail
: "${FUSEGATE_SANDBOX:?this changes the system, so it runs only inside the sandbox}"
# shellcheck source=packaging/sandbox/common.sh
. "$(dirname "$0")/../../packaging/sandbox/common.sh"

# The host's FUSE mounts would count against limits. This removes only this namespace's copies.
findmnt -rno FSTYPE,TARGET | sed -n 's/^fuse\(\.[^ ]*\)\? //p' | while read -r target; do
  umount -l -c "$(printf %b "$target")" 2>/dev/null || true
done

mkdir -p /var/home /run/work /usr/local/lib/reference
groupadd -o -g 3001 media 2>/dev/null || groupmod -o -g 3001 media
groupadd -o -g 3002 lab.staff
add_user() {
  userdel "$1" 2>/dev/null || true
  groupadd -f -o -g "$2" "$1"
  useradd -o -u "$2" -g "$2" -G "$3" -m -d "/var/home/$1" -s /bin/sh "$1"
}
add_user alice 2001 media
add_user bob 2002 ''
add_user carol.d 2003 media,lab.staff

dpkg-deb --extract /usr/local/share/reference/fuse3.deb /run/reference
install -m 4755 "$(find /run/reference -type f -name fusermount3)" /usr/local/lib/reference/
install -m 755 "$(find /run/reference -type f -name mount.fuse3)" /usr/local/lib/reference/

install -m 755 "$TEST_PROGRAMS"/bin/* /usr/local/bin/
install -m 644 "$TEST_PROGRAMS"/lib/* /usr/lib/
ln -s testfs /usr/local/bin/testfs-loop
ln -s testfs /usr/local/bin/testfs-mt
install -m 755 "$(dirname "$0")/add-layer.sh" /usr/local/bin/add-layer
mkdir /run/sandbox/spare
while read -r name archive; do
  [ -z "$name" ] || ln -s "$archive" "/run/sandbox/spare/$name.tar"
done <<<"$SPARE_LAYERS"

# dpkg reads every package's list of files on each run. The tests install none of the large ones.
find /var/lib/dpkg/info -name '*.list' -size +8k -exec truncate -s 0 {} +
forget_host_settings
# For test/support/stock-system.sh.
cp -a /run/sandbox/upper /run/sandbox/stock
cp -a "$ROOT/build/lib" /run/sandbox/built
install_deb

exec "$@"
