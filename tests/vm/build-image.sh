#!/bin/sh
# Writes the guest of `make test-vm` into a folder: a minimal Debian 12 with systemd and sshd, its
# kernel, and the keys of its SSH server and of root's login. Nothing of it is booted here.
set -eu

if [ "$(id -u)" != 0 ]; then
    echo "Only root can build the guest's image." >&2
    exit 1
fi
mkdir -p "$1"
cd "$1"
rm -rf root admin_key

# The guest has no route out, so it comes with the libraries that our packages depend on.
libraries=libuv1,libmsgpackc2,libssh2-1,libc-ares2,libldns3,libsqlite3-0,libjansson4,libidn2-0
libraries=$libraries,libpsl5,libyaml-0-2
# shellcheck disable=SC2016 # mmdebstrap runs the hook, with the new tree as $1.
mmdebstrap --quiet --mode=root --variant=minbase --dpkgopt=force-unsafe-io \
    --include=linux-image-cloud-amd64,systemd-sysv,udev,dbus,openssh-server,python3 \
    --include=$libraries --architectures=amd64 \
    --setup-hook='mkdir -p "$1/etc/initramfs-tools/conf.d"
        echo MODULES=list >"$1/etc/initramfs-tools/conf.d/small"
        printf "%s\n" virtio_pci virtio_blk >"$1/etc/initramfs-tools/modules"' \
    bookworm root ${MIRROR:+"$MIRROR"}

ssh-keygen -q -t ed25519 -N '' -C admin -f admin_key
install -D -m 600 admin_key.pub root/root/.ssh/authorized_keys
cp root/etc/ssh/ssh_host_ed25519_key.pub host_key.pub
echo guest >root/etc/hostname
echo '127.0.0.1 localhost guest' >root/etc/hosts
# These are the addresses that guest.py gives QEMU's user network.
cat >root/etc/systemd/network/eth0.network <<END
[Match]
Name=eth0
[Network]
Address=10.0.2.15/24
Gateway=10.0.2.2
Address=2001:db8:ffff::15/64
Gateway=2001:db8:ffff::2
IPv6AcceptRA=no
END
ln -s /lib/systemd/system/systemd-networkd.service root/etc/systemd/system/multi-user.target.wants/
# Housekeeping would only slow the emulator down.
rm -f root/etc/systemd/system/timers.target.wants/*
# So would a message of the day at each login. For the same reason there is no libpam-systemd.
sed -i /pam_motd/d root/etc/pam.d/sshd

cp root/boot/vmlinuz-* kernel
cp root/boot/initrd.img-* initrd
mke2fs -q -F -t ext4 -d root disk.part 2G
rm -rf root
mv disk.part disk
