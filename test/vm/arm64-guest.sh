#!/bin/busybox sh
# shellcheck shell=dash disable=SC2016
# The first process of the arm64 machine: real mounts, with and without the resident.
/bin/busybox mkdir -p /applets /proc /dev /run /etc/fuse.conf.d /var/log/fusegate /work/m /work/files
/bin/busybox --install -s /applets
export PATH=/usr/bin:/usr/sbin:/applets
mount -t proc proc /proc
mount -t devtmpfs dev /dev
insmod /fuse.ko
chmod 666 /dev/fuse

# What the package's scripts would do.
printf '%s\n' root:x:0:0::/:/applets/sh fusegate:x:999:999::/:/applets/false \
  alice:x:2001:2001::/:/applets/sh bob:x:2002:2002::/:/applets/sh >/etc/passwd
printf '%s\n' root:x:0: fusegate:x:999: alice:x:2001: bob:x:2002: >/etc/group
echo 999 999 >/usr/lib/fusegate/account
chown fusegate /var/log/fusegate
chmod 4755 /bin/fusermount3

ln -s /applets/sh /bin/sh
echo hi >/work/files/f
chown -R alice /work
passed=0 failed=0

# check NAME USER COMMAND PATTERN: what the command prints must match.
check() {
  output=$(su "$2" -c "export PATH=$PATH; cd /work; $3" 2>&1)
  if echo "$output" | tr '\n' ' ' | grep -qE -- "$4"; then
    echo "ok: $mode: $1"
    passed=$((passed + 1))
  else
    echo "FAILED: $mode: $1: $output"
    failed=$((failed + 1))
  fi
}

checks() {
  call='/bin/fusermount3 fusermount3'
  gone='; grep -c /work/m /proc/mounts'
  rm -f /var/log/fusegate/audit.log
  check 'bindfs mounts and serves' alice 'bindfs --no-allow-other files m && cat m/f' '^hi $'
  check 'nosuid, nodev and its owner' root 'grep /work/m /proc/mounts' 'nosuid,nodev.*user_id=2001'
  check 'another user cannot unmount it' bob "fusermount3 -u /work/m$gone" 'fusermount3: .* 1 $'
  check 'its owner can' alice "fusermount -u m$gone" '^0 $'
  check 'both are on record' root 'cat /var/log/fusegate/audit.log' '"mounted".*"unmounted"'
  check 'allow_other is refused' alice "client -- $call -o allow_other m$gone" 'user_allow_other.* 0 $'
  check "another's directory is refused" bob "client -- $call m$gone" 'no write access.* 0 $'
  check '--sync-init mounts' alice "client -y -- $call --sync-init m$gone; fusermount3 -u m" ' 1 $'
  check 'auto_unmount cleans up' alice "client -d -- $call -o auto_unmount m && echo mounted
    for _ in \$(seq 300); do grep -q /work/m /proc/mounts || break; sleep 0.2; done$gone" 'mounted 0 $'
  printf '[user alice]\nmount = deny\n' >/etc/fuse.conf.d/deny.conf
  check 'a rule refuses' alice "client -- $call m$gone" 'deny.conf.* 0 $'
  rm /etc/fuse.conf.d/deny.conf
  check 'mount.fuse mounts' root 'mount.fuse files /work/m -t bindfs && cat m/f; umount m' '^hi $'
  check 'also as a user' root "mount.fuse files /work/m -t bindfs -o setuid=alice,no-allow-other
    grep /work/m /proc/mounts; umount m" 'user_id=2001'
}

uname -srm
mode=cold
checks
mode=warm
/usr/lib/fusegate/current/serve 0 &
resident=$!
for _ in $(seq 300); do
  ! grep -q '^Seccomp:.2' /proc/$resident/status || break
  sleep 0.2
done
checks
check 'the resident is confined, and has written' root "cat /proc/$resident/status /proc/$resident/io" \
  'Uid:.999.*NoNewPrivs:.1 Seccomp:.2 .*wchar: [1-9]'
echo "$passed passed, $failed failed"
poweroff -f
