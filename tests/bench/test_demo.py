import asyncio

from rich.console import Console

from splaut import load_site
from splaut.design.design import design_of
from splaut.models import bundled
from splaut_bench.demo.terminal import TerminalView
from splaut_bench.panel.feed import DemoFeed
from tests.support.commands import Running


def test_a_train_passes_the_real_loop_pins_and_post(tmp_path):
    site = (bundled.SITES / "double-pedal.toml").read_text() + "[scale]\ntime = 10"
    (tmp_path / "quick.toml").write_text(site)
    with Running("splaut-bench", "demo", tmp_path / "quick.toml", "--http-port", 0) as demo:
        demo.until("The panel is at http://127.0.0.1:")
        demo.until("post      A: line good")
        for text in ("works pc1", "lights    flashing", "both down", "clears the road", "both up"):
            demo.until(text)
        demo.process.terminate()
        assert demo.process.wait() == 0


def test_the_picture_shows_the_train_lights_barriers_relays_and_post():
    picture = TerminalView(design_of(load_site("single-pedal")))
    picture.snapshot = {
        "now_ms": 1,
        "state": "lowering",
        "reasons": ["[red]why"],
        "danger": True,
        "outputs": {"V": False, "MC": True, "lamp_left": True, "lamp_right": False, "bell": True},
        "angles_deg": {"a": 45, "b": 90},
        "trains": [{"track": "main", "nose_m": -500, "tail_m": -700}],
        "post": {"All_a": True, "All_c": False, "Pr": False},
    }
    console = Console(width=80, record=True)
    console.print(picture)
    screen = console.export_text()
    for text in (
        "██▶",
        "DANGER: a train is very near",
        "LOWERING   [red]why",
        "● ○   bell RINGING",
        "45°",
        "V↓ MC↑",
        "● All_a   ○ Pr",
    ):
        assert text in screen


def test_the_feed_ends_quietly_on_the_half_line_of_a_killed_engine():
    async def pump():
        news, told = asyncio.StreamReader(), []
        news.feed_data(b'{"moment": 1}\n{"mom')
        news.feed_eof()
        (feed := DemoFeed()).news = news
        await feed.pump(told.append)
        return told

    assert asyncio.run(pump()) == [{"moment": 1}]
