#!/bin/busybox sh
# shellcheck shell=dash
# The virtual machine's first process: lays its memory over the sandbox's files, and starts systemd.
set -e
/bin/busybox --install -s /bin
for module in /modules/*.ko; do insmod "$module"; done

mkdir -p /lower /memory /new
mount -t 9p -o trans=virtio,version=9p2000.L,msize=512000,cache=loose,ro root /lower
mount -t tmpfs -o mode=755 memory /memory
mkdir /memory/upper /memory/work
mount -t overlay -o lowerdir=/lower,upperdir=/memory/upper,workdir=/memory/work overlay /new

mount -t tmpfs -o mode=755 run /new/run
mkdir /new/run/work /new/run/result
mount -t 9p -o trans=virtio,version=9p2000.L result /new/run/result

# The first would pass the machine off as a container, and the second forbids starting units.
rm -f /new/.dockerenv /new/usr/sbin/policy-rc.d
mount -t devtmpfs dev /new/dev
exec switch_root /new /lib/systemd/systemd
