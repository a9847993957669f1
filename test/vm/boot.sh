#!/bin/bash
# Inside the sandbox: boot.sh KERNEL.deb COMMAND... boots that kernel with the sandbox's files as its
# root, runs the command as a systemd unit, and exits as it does. The machine has no network card,
# and what it writes stays in its memory.
set -euo pipefail
: "${FUSEGATE_SANDBOX:?this changes the system, so it runs only inside the sandbox}"
kernel=$1
shift
vm=/run/vm
mkdir -p $vm/{package,result,initramfs/{bin,modules}} /usr/lib/modules

dpkg-deb --extract "$kernel" $vm/package
modules=$(find $vm/package -type d -path '*/lib/modules/*' -prune)
release=${modules##*/}
rm -rf "/usr/lib/modules/$release"
mv "$modules" /usr/lib/modules/
depmod "$release"

cp /bin/busybox $vm/initramfs/bin/
install -m 755 "$(dirname "$0")/init.sh" $vm/initramfs/init
modprobe -S "$release" -a --show-depends virtio_pci 9pnet_virtio 9p overlay |
  awk '$1 == "insmod" && !seen[$2]++ { print $2 }' | nl -nrz -w2 | while read -r turn module; do
  xz -dcf "$module" >"$vm/initramfs/modules/$turn.ko"
done
(cd $vm/initramfs && find . | busybox cpio -o -H newc >$vm/initramfs.cpio 2>/dev/null)

: >/etc/fstab
# Indexing the manual pages after each dpkg run would take minutes under emulation.
rm -f /var/lib/man-db/auto-update
# The checkout may be in /tmp, which booting would empty.
ln -sf /dev/null /etc/tmpfiles.d/tmp.conf
{
  printf 'cd %q\n' "$PWD"
  printf '%q ' env FUSEGATE_SANDBOX=1 FUSEGATE_VM=1 DEB="$DEB" "$@"
} >/usr/local/lib/vm-command
cat >/etc/systemd/system/vm-command.service <<'UNIT'
[Unit]
SuccessAction=poweroff-immediate
FailureAction=poweroff-immediate

[Service]
Type=oneshot
ExecStartPre=systemctl stop fusegate.socket
ExecStartPre=modprobe -a fuse loop
ExecStartPre=sh -c 'chmod 666 /dev/fuse; systemctl start sys-fs-fuse-connections.mount'
ExecStart=bash -c 'uname -sr; bash /usr/local/lib/vm-command 2>&1 | cat; echo $${PIPESTATUS[0]} >/run/result/status'
StandardOutput=file:/dev/ttyS0
TasksMax=infinity
UNIT

share=security_model=none,multidevs=remap
qemu-system-x86_64 -nodefaults -display none -no-reboot -nic none -serial stdio \
  -machine accel=kvm:tcg -smp 2 -m 4G \
  -kernel "$vm/package/boot/vmlinuz-$release" -initrd $vm/initramfs.cpio \
  -append 'console=ttyS0 loglevel=0 panic=-1 mitigations=off systemd.show_status=0 systemd.unit=vm-command.service' \
  -virtfs "local,path=/,mount_tag=root,readonly=on,$share" \
  -virtfs "local,path=$vm/result,mount_tag=result,$share" </dev/null 2> >(grep -viE 'kvm|tcg|msize' >&2)

[ -s $vm/result/status ] || {
  echo "fusegate: the virtual machine stopped before its command ended" >&2
  exit 2
}
exit "$(cat $vm/result/status)"
