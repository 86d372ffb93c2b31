#!/bin/sh
# Runs inside a throwaway host: make-disk.sh FOLDER_OF_DEBS OUTPUT_FOLDER
# Makes a Debian system of all those packages, and writes its disk, kernel and initrd.
set -eu
[ -d /run/harness ] || { echo "$0 is for throwaway hosts only" >&2; exit 1; }
debs=$1
output=$2
root=/var/tmp/guest

(cd "$debs" && dpkg-scanpackages . >Packages)
mmdebstrap --mode=root --variant=essential --skip=check/qemu \
    --include="$(sed -n 's/^Package: //p' "$debs/Packages" | paste -sd ,)" \
    '' "$root" "deb [trusted=yes] copy://$debs ./"

echo guest >"$root/etc/hostname"
echo '127.0.0.1 localhost guest' >"$root/etc/hosts"
echo '/dev/vda / ext4 defaults 0 1' >"$root/etc/fstab"
: >"$root/etc/apt/sources.list"
: >"$root/etc/resolv.conf"
# The address to which qemu forwards. There is no route beyond it.
printf '[Match]\nType=ether\n[Network]\nAddress=10.0.2.15/24\n' \
    >"$root/etc/systemd/network/qemu.network"
systemctl --root="$root" enable systemd-networkd.service
# The test that needs cupsd turns it on. Its profile takes a minute to compile, at each install too.
mkdir -p "$root/etc/apparmor.d/disable"
ln -s ../usr.sbin.cupsd "$root/etc/apparmor.d/disable"
systemctl --root="$root" disable cups.service cups.socket cups.path

# It has the throwaway host's SSH keys, so that each trusts the other.
rm "$root"/etc/ssh/ssh_host_*
cp -a --parents /etc/ssh/ssh_host_* /etc/ssh/sshd_config.d/throwaway.conf "$root"
install -D -m 600 /root/.ssh/id_ed25519.pub "$root/root/.ssh/authorized_keys"
# A busy machine must not end a login that is merely slow.
echo 'LoginGraceTime 0' >>"$root/etc/ssh/sshd_config.d/throwaway.conf"
echo '@include common-auth' >"$root/etc/pam.d/locker"

mkdir -p "$output"
cp "$root"/boot/vmlinuz-* "$output/kernel"
cp "$root"/boot/initrd.img-* "$output/initrd"
mke2fs -q -t ext4 -d "$root" "$output/disk" 2G
rm -r "$root"
