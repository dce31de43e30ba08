#!/usr/bin/env bash
# Installs what the tests of the kiosk need on Debian 12. Run it as root.
set -euo pipefail

packages=(cage xwayland chromium curl grim procps systemd)

installed=$(dpkg-query --show --showformat '${db:Status-Status}\n' "${packages[@]}" 2>/dev/null |
    grep --count --line-regexp installed || true)
if ((installed < ${#packages[@]})); then
    apt-get update --quiet
    DEBIAN_FRONTEND=noninteractive apt-get install --quiet --yes --no-install-recommends "${packages[@]}"
fi
