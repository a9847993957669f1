#!/bin/bash
# `npm run test:arm64`: cross-builds the .deb, and runs arm64-guest.sh with it on Debian's arm64
# kernel in QEMU. The machine has no network card and no disk.
set -euo pipefail
# shellcheck source=packaging/sandbox/common.sh
. "$(dirname "$0")/../../packaging/sandbox/common.sh"

if [ -z "${FUSEGATE_SANDBOX:-}" ]; then
  export LAYER_NAME=vm-arm64 MORE_PACKAGES='qemu-system-arm cpio'
  exec bash "$ROOT/test/support/sandbox.sh" bash test/vm/arm64.sh
fi

vm=/run/vm
debs=$ROOT/.cache/arm64-debs
system=$vm/initramfs/system

fetch_debs() {
  local apt=(-o APT::Architecture=arm64 -o APT::Architectures::=arm64 -o Dir::State::status=/dev/null)
  local kernel
  quietly apt-get "${apt[@]}" update
  kernel=$(apt-cache "${apt[@]}" depends linux-image-cloud-arm64 | sed -n 's/^ *Depends: //p')
  mkdir -p "$debs.part"
  quietly env -C "$debs.part" apt-get "${apt[@]}" download "$kernel" libc6 libgcc-s1 busybox-static \
    libfuse2 libfuse3-3 bindfs
  hand_back "$debs.part"
  mv "$debs.part" "$debs"
}

[ -d "$debs" ] || fetch_debs
add-layer arm64
deb=$(npm run --silent package -- --quick --arch arm64)
hand_back "$ROOT"/{build,dist,.cache}

mkdir -p $system/usr/{bin,sbin,lib} $vm/kernel
for name in bin sbin lib; do ln -s usr/$name $system/$name; done
for file in "$debs"/[!l]*.deb "$debs"/lib*.deb "$deb"; do
  dpkg-deb --fsys-tarfile "$file" | tar -C $system --keep-directory-symlink --exclude={gconv,share} -x
done
dpkg-deb --fsys-tarfile "$debs"/linux-image*.deb | tar -C $vm/kernel -x --wildcards '*/vmlinuz-*' '*/fuse.ko*'
xz -dcf "$(find $vm/kernel -name 'fuse.ko*')" >$system/fuse.ko
aarch64-linux-gnu-gcc -O1 -D_GNU_SOURCE -o $system/bin/client test/programs/client.c
install -m 755 test/vm/arm64-guest.sh $system/tests

# Nothing can be mounted over the kernel's first root, so the system moves to a tmpfs.
cp $system/bin/busybox $vm/initramfs/
cat >$vm/initramfs/init <<'INIT'
#!/busybox sh
/busybox mkdir /new
/busybox mount -t tmpfs -o mode=755 root /new
/busybox cp -a /system/. /new
exec /busybox switch_root /new /tests
INIT
chmod 755 $vm/initramfs/init
(cd $vm/initramfs && find . | cpio --quiet -o -H newc >$vm/initramfs.cpio)

nice -n 19 qemu-system-aarch64 -nodefaults -display none -no-reboot -nic none -serial stdio \
  -machine virt -cpu cortex-a57 -m 512M -kernel $vm/kernel/boot/vmlinuz-* -initrd $vm/initramfs.cpio \
  -append 'console=ttyAMA0 loglevel=0 panic=-1 mitigations=off cryptomgr.notests' </dev/null | tee $vm/console
grep -q '^[1-9][0-9]* passed, 0 failed' $vm/console
