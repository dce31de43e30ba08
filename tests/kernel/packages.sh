#!/usr/bin/env bash
# Installs what the kernel tests need on Debian 12 (amd64). Run it as root.
# The guest boots from the host's files, so its systemd, udev and D-Bus are installed here too.
set -euo pipefail

packages=(
    qemu-system-x86 busybox-static
    gcc-12 make libelf1 xz-utils
    systemd udev dbus
)

installed=$(dpkg-query --show --showformat '${db:Status-Status}\n' "${packages[@]}" 2>/dev/null |
    grep --count --line-regexp installed || true)
if ((installed < ${#packages[@]})); then
    apt-get update --quiet
    DEBIAN_FRONTEND=noninteractive apt-get install --quiet --yes --no-install-recommends "${packages[@]}"
fi
