#!/usr/bin/env bash
# Builds the guest's vmlinuz and initramfs in .cache/kernel. Nothing is installed on the host.
set -euo pipefail

here=$(dirname "$(realpath "$0")")
cache=$here/../../.cache/kernel
series=6.12

# Kbuild cannot work in a path with a space in it, as a checkout's may have.
scratch=$(mktemp --directory)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"

# Sets $release. The meta-package names the current ABI; old ones vanish from the archive.
fetch_kernel() {
    ((EUID != 0)) || apt-get update -qq
    local headers version
    headers=$(apt-cache depends "linux-headers-$series-amd64" | awk '/Depends:/ { print $2 }')
    version=$(apt-cache show --no-all-versions "$headers" | sed -n 's/^Version: //p')
    release=${headers#linux-headers-}
    chmod 755 . && mkdir --mode 777 debs # apt downloads as its own user
    env --chdir debs apt-get download -qq "$headers" "${headers%-amd64}-common" \
        "linux-image-$release" "linux-kbuild-${release%-amd64}" "linux-source-$series=$version"
    for deb in debs/*.deb; do
        dpkg --extract "$deb" .
    done
}

# Debian's kernels have none of GPIO_SIM, IRQ_SIM and PINCTRL_MCP23S08.
build_modules() {
    mkdir module
    tar --extract --file "usr/src/linux-source-$series.tar.xz" --directory module \
        --occurrence --transform 's,.*/,,' \
        "linux-source-$series"/{drivers/gpio/gpio-sim.c,kernel/irq/irq_sim.c} \
        "linux-source-$series"/drivers/pinctrl/pinctrl-mcp23s08{.c,.h,_i2c.c}
    cp "$here/fake_expander.c" module
    # irq_to_desc is not exported to modules.
    sed -i 's/handle_simple_irq(irq_to_desc(irqnum))/generic_handle_irq(irqnum)/' module/irq_sim.c
    # A Pi keeps a released output at its last level. Stock gpio-sim would always look safe.
    sed -i -e '/^static DEFINE_IDA/a static bool persist_outputs = true;' \
        -e '/^static DEFINE_IDA/a module_param(persist_outputs, bool, 0644);' \
        -e '/^static void gpio_sim_free/,/^}/ {
            s/__assign_bit/if (!persist_outputs || test_bit(offset, chip->direction_map)) &/
        }' module/gpio-sim.c
    printf '%s\n' 'obj-m := gpio_sim.o mcp23017.o fake_expander.o' \
        'gpio_sim-y := gpio-sim.o irq_sim.o' \
        'mcp23017-y := pinctrl-mcp23s08.o pinctrl-mcp23s08_i2c.o' >module/Kbuild

    local headers=usr/src/linux-headers-$release
    sed -i "s,/usr/src,$scratch&," "$headers/Makefile"
    rm "$headers/vmlinux" # or Kbuild wants pahole, to add debugging types
    make --silent --directory "$headers" M="$scratch/module" modules
}

fill_cache() {
    rm -rf "$cache/built-by" "$cache/root"
    mkdir "$cache/root"
    cp "boot/vmlinuz-$release" "$cache/vmlinuz"
    cp /bin/busybox "$cache/root"
    local order=0 # the guest loads the modules in the order of their file names
    for name in netfs 9pnet 9pnet_virtio 9p overlay autofs4 configfs; do
        xzcat "$(find lib/modules -name "$name.ko.xz")" >"$cache/root/$order-$name.ko"
        order=$((order + 1))
    done
    cp module/gpio_sim.ko "$cache/root/$order-gpio_sim.ko"
    cp module/mcp23017.ko "$cache/root/$order-mcp23017.ko"
    cp module/fake_expander.ko "$cache" # only the tests that want the chip load this
    recipe >"$cache/built-by"
}

recipe() {
    cat "$here/build.sh" "$here/fake_expander.c"
}

mkdir -p "$cache"
exec {lock}>"$cache/lock"
flock "$lock"

if ! recipe | cmp --silent - "$cache/built-by"; then
    echo "Building the guest kernel, which takes about a minute"
    fetch_kernel
    build_modules
    fill_cache
fi

# Packing takes no time, so an edit to these two files never waits for a rebuild.
cd "$cache/root"
install "$here/init.sh" init
cp "$here/kernel-tests.service" .
find . | busybox cpio -o -H newc >../initramfs.new 2>/dev/null
mv ../initramfs.new ../initramfs
