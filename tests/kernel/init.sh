#!/busybox sh
# The guest's first process: makes a writable copy of the host's root and starts systemd in it.
# $job, the script to run, comes from the kernel's command line.
set -eu
/busybox mkdir -p /bin /host /changes /guest
/busybox --install -s /bin

for module in /*.ko; do
    insmod "$module"
done

# QEMU shares the host read-only. Whatever the guest changes stays in its own memory.
mount -t 9p -o ro,trans=virtio,cache=loose,msize=512000 host /host
mount -t tmpfs -o mode=755 changes /changes
mkdir /changes/upper /changes/work
mount -t overlay -o lowerdir=/host,upperdir=/changes/upper,workdir=/changes/work root /guest

# Start nothing that the host enables, not even tmpfiles, which would empty /tmp of a clone.
rm -rf /guest/etc/systemd/system /guest/lib/systemd/system/*.wants \
    /guest/lib/systemd/system-generators /guest/etc/fstab
# With this file systemd believes it is in a container, and leaves devices alone.
rm -f /guest/.dockerenv
# Without an id this would be a first boot, on which systemd enables every service it has.
echo 0123456789abcdef0123456789abcdef >/guest/etc/machine-id

mkdir /guest/etc/systemd/system
cp /kernel-tests.service /guest/etc/systemd/system
cp "/guest$job" /guest/kernel-tests.sh

# As on Raspberry Pi OS.
chroot /guest /usr/sbin/groupadd --system --force gpio
echo 'SUBSYSTEM=="gpio", GROUP="gpio", MODE="0660"' >/guest/etc/udev/rules.d/60-gpio.rules

exec switch_root /guest /lib/systemd/systemd --unit=kernel-tests.service --show-status=error
