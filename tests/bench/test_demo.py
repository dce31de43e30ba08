"""The demo as a terminal shows it."""

import asyncio

import pytest
from rich.console import Console

from splaut import load_site
from splaut.design.design import design_of
from splaut.models import bundled
from splaut_bench.demo.terminal import TerminalView
from splaut_bench.panel.feed import DemoFeed
from tests.support.commands import Running


@pytest.mark.slow
def test_the_demo_runs_a_train_past_the_real_loop_pins_and_post(tmp_path):
    site_path = tmp_path / "quick.toml"
    site_path.write_text((bundled.SITES / "double-pedal.toml").read_text() + "[scale]\ntime = 10")
    with Running("splaut-bench", "demo", site_path, "--http-port", 0) as demo:
        demo.until("The panel is at http://127.0.0.1:")
        demo.until("post      A: line good")
        for text in ("works pc1", "lights    flashing", "both down", "clears the road", "both up"):
            demo.until(text)
        demo.process.terminate()
        assert demo.process.wait() == 0


def test_the_terminals_picture_shows_the_train_lights_barriers_relays_and_post():
    scene = {
        "now_ms": 1,
        "state": "lowering",
        "reasons": ["[red]why"],
        "danger": True,
        "outputs": {
            "V": False,
            "MC": True,
            "lamp_left": True,
            "lamp_right": False,
            "boom_lamps": True,
            "bell": True,
        },
        "angles_deg": {"a": 45, "b": 90},
        "trains": [{"track": "main", "nose_m": -500, "tail_m": -700}],
        "post": {"All_a": True, "All_c": False, "Pr": False},
    }
    view = TerminalView(design_of(load_site("single-pedal")))
    view.update({"snapshot": scene})
    console = Console(width=80, record=True)
    console.print(view)
    screen = console.export_text()
    assert "██▶" in screen
    assert "DANGER: a train is very near" in screen
    assert "LOWERING   [red]why" in screen
    assert "● ○   bell RINGING" in screen
    assert "45°" in screen
    assert "V↓ MC↑" in screen
    assert "● All_a   ○ Pr" in screen


def test_the_feed_ends_quietly_on_the_half_line_of_a_killed_engine():
    async def read_messages():
        engine_output = asyncio.StreamReader()
        engine_output.feed_data(b'{"moment": 1}\n{"mom')
        engine_output.feed_eof()
        feed = DemoFeed()
        feed.engine_stdout = engine_output
        messages = []
        await feed.read_engine_messages(messages.append)
        return messages

    assert asyncio.run(read_messages()) == [{"moment": 1}]
