"""`splaut run` on two real chips, with outputs that persist as on a Pi."""

import json
import time

import pytest

from tests.kernel.guest.desk import BARRIERS_DOWN, BARRIERS_UP, LAMPS, OUTPUTS, RELAYS
from tests.support.commands import Running, eventually, run

PC1 = ("main.pc1", "main.pc1_check")


def post_line(*lit):
    """Return the line that `splaut post --json` prints when only these lamps are lit."""
    names = ("link", "All_a", "All_b", "All_c", "Pr", "bell")
    return json.dumps({"key": "A", **{name: name in lit for name in names}})


def test_a_train_passes_and_the_post_watches_over_the_uart(desk, uarts):
    with (
        desk.firmware("--port", uarts[0]) as crossing,
        Running("splaut", "post", "--json", "--cut-after-s", 60, "--port", uarts[1]) as post,
    ):
        crossing.until("closed: locked")
        post.until(post_line("link", "All_b", "bell"))
        desk.open_the_road(crossing.until)
        post.until(post_line("link", "Pr"))
        post.until(post_line("link", "All_a", "All_b"))

        desk.set(False, *PC1)
        eventually(lambda: "MS" not in desk.energised())
        desk.set(True, *PC1, *LAMPS)
        eventually(lambda: {"MC", "bell", "boom_lamps"} <= desk.energised())
        assert "MA" not in desk.energised()
        desk.move_barriers(BARRIERS_UP, BARRIERS_DOWN)
        crossing.until("closed: 1 train")
        for lamp in ("lamp_left", "lamp_right"):
            eventually(lambda lamp=lamp: lamp in desk.energised())
        time.sleep(30 / 4)  # the command time; a train that came sooner would raise an alarm
        for pedal in ("main.pl1", "main.pl2"):
            desk.set(False, pedal)
            time.sleep(2)
        assert "MA" not in desk.energised()
        desk.set(True, "main.pl1", "main.pl2")
        desk.raise_barriers()
        assert desk.energised() - {"heartbeat"} == {"MS", "MA"}

        # The train gave no alarm, but a wheel that comes unannounced does.
        desk.set(False, "main.pl2")
        assert post.until('"key"').strip() == post_line("link", "All_b", "bell")
        assert "no command before it (main.pl2)" in crossing.until("alarm"), crossing.seen


def test_no_output_glitches_at_the_start_and_sigterm_leaves_all_safe(desk):
    with desk.firmware() as crossing:
        crossing.until("closed: locked")
        assert {name: desk.history(name)[0] for name in OUTPUTS} == dict.fromkeys(OUTPUTS, False)
        assert not any(desk.history("MS") + desk.history("MA"))

        desk.open_the_road(crossing.until)
        crossing.process.terminate()
        crossing.until("stopped by SIGTERM")
        assert crossing.process.wait() == 0
    assert desk.energised() == set()


def test_sigkill_stops_the_heartbeat_and_safe_de_energises_what_was_left_on(desk):
    with desk.firmware() as crossing:
        crossing.until("closed: locked")
        desk.open_the_road(crossing.until)
        eventually(lambda: desk.history("heartbeat").count(True) > 5)
    assert crossing.process.returncode == -9
    beats = desk.history("heartbeat")
    time.sleep(1)
    assert desk.history("heartbeat") == beats
    assert {"MS", "MA"} <= desk.energised()

    desk.site.write_text("not a site")
    desk.chips["mcp23017"].clear_trace()
    safe = run("splaut", "safe", desk.site, "--wiring", desk.wiring)
    assert safe.returncode == 0
    assert safe.stdout == "8 of 8 outputs are de-energised\n"
    assert desk.energised() == set()
    assert not any(level for name in RELAYS for level in desk.history(name))


@pytest.mark.parametrize("lost", ["inputs and outputs", "an output at rest"])
def test_a_lost_chip_is_a_named_fault_that_leaves_the_other_chip_safe(desk, make_chip, lost):
    label = "mcp23017"
    chip = desk.chips[label]
    if lost == "an output at rest":
        label = "relays"
        chip = make_chip(label, 8)
        entry = '[outputs]\nV = { chip = "relays", line = 0, active = "low" }'
        desk.wiring.write_text(desk.wiring.read_text().replace("[outputs]", entry))
    with desk.firmware() as crossing:
        crossing.until("closed: locked")
        chip.unplug()
        assert f'cannot read chip "{label}": the chip is lost' in crossing.until("FAULT")
        assert crossing.process.wait() == 1
    for name in ("lamp_left", "lamp_right", "heartbeat"):
        assert desk.chips["header"].level(OUTPUTS[name].line) == 0
