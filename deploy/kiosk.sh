# shellcheck shell=bash disable=SC2154
# Booting into the demo's screen, for install.sh, which sets $root, $deploy, $units and $lang.

kiosk_link=$root/etc/systemd/system/multi-user.target.wants/splaut-kiosk.service
kiosk_demo_conf=$units/splaut-demo.service.d/kiosk.conf
kiosk_pam=$root/etc/pam.d/splaut-kiosk
kiosk_sysusers=$root/etc/sysusers.d/splaut-kiosk.conf

check_kiosk_tools() {
    local tool packages='cage xwayland chromium curl libpam-systemd'
    for tool in cage Xwayland chromium curl; do
        [[ -x $root/usr/bin/$tool ]] ||
            refuse "--kiosk needs $root/usr/bin/$tool. Run: sudo apt install $packages"
    done
}

add_kiosk() {
    install -D -m 644 "$deploy/kiosk/sysusers.conf" "$kiosk_sysusers"
    on_this_machine systemd-sysusers "$kiosk_sysusers"
    install -D -m 644 "$deploy/kiosk/pam" "$kiosk_pam"
    mkdir -p "${kiosk_demo_conf%/*}" "${kiosk_link%/*}"
    sed "s/@LANG@/${lang:-en}/" "$deploy/kiosk/demo.conf" >"$kiosk_demo_conf"
    ln -sf "${units#"$root"}/splaut-kiosk.service" "$kiosk_link"
    on_this_machine systemctl daemon-reload
    echo "Reboot, and the screen shows the demo."
}

remove_kiosk() {
    rm -f "$kiosk_link" "$kiosk_demo_conf" "$kiosk_pam" "$kiosk_sysusers"
}
