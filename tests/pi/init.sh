#!/bin/busybox sh
# The guest's first process: it runs each line that the tests send to the mini UART.
/bin/busybox mkdir -p /busybox /proc /sys /dev /run /tmp
/bin/busybox --install -s /busybox
export PATH=/product/bin:/usr/bin:/busybox PYTHONPATH=/product:/libraries LANG=C.UTF-8
mount -t proc proc /proc
mount -t sysfs sysfs /sys
mount -t devtmpfs dev /dev
# pip gave the command the host's Python as its interpreter.
sed -i '1c#!/usr/bin/python3' /product/bin/splaut

exec </dev/ttyS1 >/dev/ttyS1 2>&1
stty -echo -onlcr
echo "the guest is ready"
while read -r command; do
    eval "$command" </dev/null
    echo "exit status $?"
done
