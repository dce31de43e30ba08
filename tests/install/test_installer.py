"""deploy/install.sh, into a scratch root. The kernel tests run it beside a real systemd."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

CLONE = Path(__file__).parents[2]
PROGRAM_HOME = "opt/splaut"
CONFIG = "dtparam=audio=on\n\n[cm4]\notg_mode=1\n"
CMDLINE = "console=serial0,115200 console=tty1 root=PARTUUID=1234-02 rootwait\n"
EVERY_BOOT_OPTION = ("--uart", "--expanders", "4", "--servos", "12,13", "--watchdog")
UNENDED_BLOCK = "# BEGIN splaut: its installer rewrites these lines\n[all]\n"
WATCHDOG = "etc/systemd/system.conf.d/00-splaut-watchdog.conf"
SERVOS = "usr/local/lib/systemd/system/splaut-crossing.service.d/servos.conf"
KIOSK_OPTIONS = ("--kiosk", "--lang", "it", "--rotate", "90")
KIOSK_DEMO = "usr/local/lib/systemd/system/splaut-demo.service.d/kiosk.conf"
KIOSK_LINK = "etc/systemd/system/multi-user.target.wants/splaut-kiosk.service"
KIOSK_RULES = "etc/udev/rules.d/90-splaut-kiosk.rules"
KIOSK_ROTATE = "usr/local/lib/systemd/system/splaut-kiosk.service.d/rotate.conf"
KIOSK_FILES = {
    KIOSK_DEMO,
    KIOSK_LINK,
    KIOSK_RULES,
    KIOSK_ROTATE,
    "etc/pam.d/splaut-kiosk",
    "etc/sysusers.d/splaut-kiosk.conf",
}
USER_FILES = {
    "etc/splaut/crossing.conf": "SPLAUT_SITE=mine.toml\n",
    "etc/splaut/mine.toml": "my site",
    "var/lib/splaut/crossing.db": "my recording",
}


def install(root, *options, clone=CLONE):
    path = f"{root}/shims:{Path(sys.executable).parent}:{os.environ['PATH']}"
    return subprocess.run(
        [clone / "deploy/install.sh", "--root", root, *options],
        env=os.environ | {"PATH": path},
        cwd=root,
        umask=0o077,
        capture_output=True,
        text=True,
    )


def install_successfully(root, *options):
    result = install(root, *options)
    assert result.returncode == 0, result.stderr


def system_files(root):
    """Return each file's text, or each link's target, for everything but the program itself."""
    return {
        str(path.relative_to(root)): path.readlink() if path.is_symlink() else path.read_text()
        for folder in ("boot", "etc", "usr", "var")
        for path in (root / folder).rglob("*")
        if not path.is_dir()
    }


def bundled_sites(root):
    return subprocess.check_output([root / "usr/local/bin/splaut", "list"], cwd=root, text=True)


@pytest.fixture
def root(tmp_path):
    """A scratch root folder with a Pi's boot files, and a space in its name."""
    root = tmp_path / "a pi"
    boot = root / "boot/firmware"
    boot.mkdir(parents=True)
    (boot / "config.txt").write_text(CONFIG)
    (boot / "cmdline.txt").write_text(CMDLINE)
    return root


@pytest.fixture
def kiosk_tools(root):
    (root / "usr/bin").mkdir(parents=True)
    for tool in ("cage", "Xwayland", "chromium", "curl", "wlr-randr"):
        (root / "usr/bin" / tool).touch(0o755)


@pytest.fixture
def no_build(root):
    """Replace python3 with a shim that builds, at once, a release of commands that do nothing."""
    (root / "shims").mkdir()
    (root / "shims/python3").write_text(
        '#!/bin/sh\nmkdir "$3/bin"\n'
        'for name in pip splaut splaut-bench; do ln -s /bin/true "$3/bin/$name"; done\n'
    )
    (root / "shims/python3").chmod(0o755)


def test_install_upgrade_failed_upgrade_and_uninstall(root, kiosk_tools, tmp_path):
    """The steps share one test because each builds on the last, and a build is slow."""
    original = system_files(root)
    install_successfully(root, *EVERY_BOOT_OPTION, *KIOSK_OPTIONS)
    installed = system_files(root)
    check_program_is_installed(root)
    check_boot_options_are_applied(installed)
    check_kiosk_is_installed(root, installed)

    for name, text in USER_FILES.items():
        (root / name).write_text(text)
    check_upgrade_replaces_only_the_release(root, *EVERY_BOOT_OPTION, *KIOSK_OPTIONS)
    check_upgrade_replaces_only_the_release(root)
    assert system_files(root) == installed | USER_FILES
    check_failed_upgrade_changes_nothing(root, tmp_path / "broken clone")
    check_new_options_replace_the_old(root)

    # Put every option's files back, so that the uninstall has them all to remove.
    for name in {*original, WATCHDOG, SERVOS, *KIOSK_FILES} - {KIOSK_LINK}:
        (root / name).write_text(installed[name])
    (root / KIOSK_LINK).symlink_to(installed[KIOSK_LINK])
    check_uninstall_keeps_only_the_users_files(root, original)


def check_program_is_installed(root):
    assert "single-pedal" in bundled_sites(root)
    assert str(CLONE) not in bundled_sites(root)
    home = root / PROGRAM_HOME
    paths = [home, *home.rglob("*"), *(root / "usr").rglob("*"), *(root / "etc").rglob("*")]
    unreadable_by_others = [path for path in paths if not path.lstat().st_mode & 0o004]
    assert unreadable_by_others == []


def check_boot_options_are_applied(installed):
    assert installed["boot/firmware/cmdline.txt"] == CMDLINE.removeprefix("console=serial0,115200 ")
    assert installed["boot/firmware/config.txt"].startswith(CONFIG)
    block = installed["boot/firmware/config.txt"].removeprefix(CONFIG)
    assert block.splitlines()[1] == "[all]"  # or it would fall under the user's [cm4]
    assert block.splitlines()[2] == "dtoverlay="  # or the user's last overlay would get `audio`
    for lines in (
        "[pi02]\nenable_uart=1\ndtoverlay=disable-bt",
        "dtparam=watchdog=on",
        "dtparam=audio=off\ndtoverlay=pwm-2chan,pin=12,func=4,pin2=13,func2=4",
        "dtoverlay=mcp23017,addr=0x20,gpiopin=4",
        "dtoverlay=mcp23017,addr=0x23,gpiopin=7",
        "[pi4]\nenable_uart=1\ndtoverlay=disable-bt\n[pi5]\ndtoverlay=uart0-pi5\n[all]",
    ):
        assert f"\n{lines}\n" in block
    assert "RuntimeWatchdogSec=15" in installed[WATCHDOG]
    assert "ProtectKernelTunables=no" in installed[SERVOS]


def check_kiosk_is_installed(root, installed):
    assert set(installed) >= KIOSK_FILES
    assert " --kiosk --lang it $SPLAUT_OPTIONS --http-port 8080\n" in installed[KIOSK_DEMO]
    kiosk_unit = str(installed[KIOSK_LINK].relative_to("/"))
    assert "screen.sh" in installed[kiosk_unit]
    assert (root / PROGRAM_HOME / "current/kiosk/screen.sh").stat().st_mode & 0o777 == 0o755


def check_upgrade_replaces_only_the_release(root, *options):
    files_before = system_files(root)
    old_release = (root / PROGRAM_HOME / "current").resolve()
    install_successfully(root, *options)
    assert not old_release.exists()
    assert system_files(root) == files_before


def check_failed_upgrade_changes_nothing(root, broken_clone):
    shutil.copytree(CLONE, broken_clone, ignore=shutil.ignore_patterns(".*", "tests", "docs"))
    (broken_clone / "firmware/splaut/cli/main.py").write_text("raise SystemExit('a bad release')")
    releases_before = set((root / PROGRAM_HOME).iterdir())
    files_before = system_files(root)
    result = install(root, "--servos", clone=broken_clone)
    assert result.returncode == 1
    assert "a bad release" in result.stderr
    assert set((root / PROGRAM_HOME).iterdir()) == releases_before
    assert system_files(root) == files_before
    assert "single-pedal" in bundled_sites(root)


def check_new_options_replace_the_old(root):
    install_successfully(root, "--expanders", "1", "--no-kiosk")
    installed = system_files(root)
    assert installed["boot/firmware/config.txt"].count("dtoverlay=mcp23017") == 1
    assert "pwm" not in installed["boot/firmware/config.txt"]
    assert installed["boot/firmware/cmdline.txt"] == CMDLINE
    assert {WATCHDOG, SERVOS, *KIOSK_FILES}.isdisjoint(installed)


def check_uninstall_keeps_only_the_users_files(root, original):
    settings_and_recordings = {
        name: text
        for name, text in system_files(root).items()
        if name.startswith(("etc/splaut", "var"))
    }
    for _ in range(2):  # a second uninstall must be harmless
        install_successfully(root, "--uninstall")
        assert system_files(root) == original | settings_and_recordings
        assert not (root / PROGRAM_HOME).exists()


@pytest.mark.parametrize(("degrees", "corner"), [("90", [1, 0]), ("180", [1, 1]), ("270", [0, 1])])
def test_rotate_turns_the_touches_with_the_picture(root, kiosk_tools, no_build, degrees, corner):
    """`corner` is where wlroots puts the panel's top left, in a picture with that transform."""
    install_successfully(root, "--kiosk", "--rotate", degrees)
    assert f"\nEnvironment=SPLAUT_KIOSK_ROTATE={degrees}\n" in system_files(root)[KIOSK_ROTATE]
    [matrix] = re.findall(r'CALIBRATION_MATRIX}="(.*)"', system_files(root)[KIOSK_RULES])
    a, b, c, d, e, f = map(int, matrix.split())
    assert [c, f] == corner
    assert ((a + b) / 2 + c, (d + e) / 2 + f) == (0.5, 0.5)  # the centre stays
    assert a * e - b * d == 1  # and nothing is mirrored


def test_an_upright_kiosk_needs_no_wlr_randr_and_ignores_hdmi_cec(root, kiosk_tools, no_build):
    install_successfully(root, *KIOSK_OPTIONS)
    (root / "usr/bin/wlr-randr").unlink()
    assert "usr/bin/wlr-randr. Run:" in install(root, *KIOSK_OPTIONS).stderr
    install_successfully(root, "--kiosk")
    assert KIOSK_ROTATE not in system_files(root)
    assert system_files(root)[KIOSK_RULES].endswith(
        '"vc4-hdmi*", ENV{LIBINPUT_IGNORE_DEVICE}="1"\n'
    )


def test_the_watchdog_setting_yields_to_the_systems_own(root, no_build):
    settings_folder = (root / WATCHDOG).parent
    settings_folder.mkdir(parents=True)
    (settings_folder / "50-splaut-watchdog.conf").touch()  # as an earlier release named it
    install_successfully(root, "--watchdog")
    [ours] = settings_folder.iterdir()
    assert ours.name < "40-rpi-enable-watchdog.conf"  # systemd obeys the last by name


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--expanders", "5"], "allowed: 0 to 4"),
        (["--expanders"], "allowed: 0 to 4"),
        (["--servos", "12,19"], "allowed: 18,19 or 12,13"),
        (["--servos", "--usart"], "--usart: no such option"),
        (["--usart"], "--usart: no such option"),
        (["--kiosk", "--lang", "fr"], "allowed: en or it"),
        (["--kiosk", "--lang"], "allowed: en or it"),
        (["--lang", "it"], "it needs --kiosk"),
        (["--kiosk", "--rotate", "45"], "allowed: 90, 180 or 270"),
        (["--kiosk", "--rotate"], "allowed: 90, 180 or 270"),
        (["--rotate", "90"], "it needs --kiosk"),
        (["--kiosk"], "sudo apt install cage xwayland chromium curl libpam-systemd polkitd"),
        (["--uninstall", "--kiosk"], "takes no --kiosk"),
        (["--root", ""], "is not a folder"),
        (["--uninstall", "--uart"], "takes no boot option"),
        (["--root", "boot", "--uart"], "is this Raspberry Pi OS"),
    ],
)
def test_a_bad_option_changes_nothing(root, options, message):
    before = set(root.rglob("*"))
    result = install(root, *options)
    assert result.returncode == 2
    assert message in result.stderr
    assert set(root.rglob("*")) == before


def test_a_32_bit_system_is_refused_before_anything_is_built(root):
    (root / "shims").mkdir()
    (root / "shims/getconf").write_text("#!/bin/sh\necho 32\n")
    (root / "shims/getconf").chmod(0o755)
    result = install(root)
    assert result.returncode == 2
    assert not (root / "opt").exists()
    assert "This system is 32-bit" in result.stderr


@pytest.mark.parametrize(
    ("option", "name", "damaged", "message"),
    [
        ("--uart", "config.txt", UNENDED_BLOCK + CONFIG, "missing or doubled"),
        ("--uninstall", "config.txt", UNENDED_BLOCK + CONFIG, "missing or doubled"),
        ("--uart", "cmdline.txt", CMDLINE + "quiet\n", "must be a single line"),
    ],
)
def test_a_damaged_boot_file_is_refused_and_left_alone(root, option, name, damaged, message):
    path = root / "boot/firmware" / name
    path.write_text(damaged)
    result = install(root, option)
    assert result.returncode == 2
    assert message in result.stderr
    assert path.read_text() == damaged
