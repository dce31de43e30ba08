#!/usr/bin/env bash
# Builds the emulated Pi's kernel, device tree and system in .cache/pi, unless they are up to date.
# Nothing is installed on the host. The first argument is the Python whose pip fetches the wheels.
set -euo pipefail

python=$1
here=$(dirname "$(realpath "$0")")
checkout=$here/../..
cache=$checkout/.cache/pi
series=6.12

scratch=$(mktemp --directory)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"

# apt reads the host's sources, but keeps its arm64 lists and packages in the scratch folder.
fetch_debian() {
    chmod 755 . && mkdir --mode 777 kernel # apt downloads as its own user
    mkdir -p apt/lists/partial apt/archives/partial root
    touch apt/status
    cat >apt/config <<CONFIG
#clear APT::Architectures;
#clear APT::Update::Post-Invoke;
#clear APT::Update::Post-Invoke-Success;
APT::Architecture "arm64";
APT::Architectures { "arm64"; };
Dir::State "$scratch/apt";
Dir::State::status "$scratch/apt/status";
Dir::Cache "$scratch/apt";
Dir::Log "$scratch/apt";
CONFIG
    local image private=(--config-file "$scratch/apt/config")
    apt-get "${private[@]}" -qq update
    apt-get "${private[@]}" -qq install --download-only --no-install-recommends \
        python3 busybox-static libgcc-s1
    for deb in apt/archives/*.deb; do
        dpkg --extract "$deb" root
    done
    rm -rf root/usr/share/{doc,man,locale}

    image=$(apt-cache "${private[@]}" depends "linux-image-$series-arm64" |
        awk '/Depends:/ { print $2 }')
    env --chdir kernel apt-get "${private[@]}" -qq download "$image"
    dpkg --fsys-tarfile kernel/*.deb |
        tar --extract --directory kernel --wildcards --transform 's,.*/,,' \
            '*/vmlinuz-*' '*/bcm2837-rpi-3-b.dtb'
}

fetch_libraries() {
    local pip=("$python" -m pip install --quiet --disable-pip-version-check
        --root-user-action ignore --constraint "$checkout/constraints.txt" --target root/libraries)
    "${pip[@]}" --only-binary :all: --python-version 3.11 \
        --platform manylinux2014_aarch64 --platform manylinux_2_28_aarch64 \
        --requirement <(grep --invert-match ^cobs requirements)
    # cobs has no wheel for aarch64. It falls back on pure Python when its extension is not there.
    "${pip[@]}" --requirement <(grep ^cobs requirements)
    find root/libraries/cobs -name '*.so' -delete
}

fill_cache() {
    rm -f "$cache/built-from"
    cp kernel/vmlinuz-* "$cache/vmlinuz"
    # As dtoverlay=disable-bt does, take the PL011 from Bluetooth so that it is /dev/ttyAMA*.
    cp kernel/*.dtb "$cache/pi.dtb"
    fdtput --remove "$cache/pi.dtb" /soc/serial@7e201000/bluetooth
    # A Pi's boot loader seeds the kernel's random numbers. Without that, the first use spins.
    fdtput --type u "$cache/pi.dtb" /chosen rng-seed {1..16}
    # Compiling in the guest would take minutes.
    "$python" -m compileall -qq -s root -p / root/usr/lib/python3.11
    (cd root && find . | cpio --create --format newc --quiet) >"$cache/system.cpio"
    cp built-from "$cache"
}

mkdir -p "$cache"
exec {lock}>"$cache/lock"
flock "$lock"

"$python" -c 'import sys, tomllib
print(*tomllib.load(sys.stdin.buffer)["project"]["dependencies"], sep="\n")' \
    <"$checkout/pyproject.toml" >requirements
cat "$here/build.sh" "$checkout/constraints.txt" requirements >built-from
if ! cmp --silent built-from "$cache/built-from"; then
    echo "Building the emulated Pi's system, which takes about a minute"
    fetch_debian
    fetch_libraries
    fill_cache
fi
