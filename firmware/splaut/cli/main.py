"""The commands of `splaut`."""

from splaut.cli import circuit, commission, files, post, record, run, running, station
from splaut.cli.common import add_version, new_app, run_app

app = new_app(
    "Emulator of the Italian automatic half-barrier level crossing S.PLaut.1. "
    "It must never guard a real road."
)
add_version(app, "splaut")
app.command()(run.run)
app.command()(post.post)
app.command()(station.station)
app.command()(running.status)
app.command("set")(running.set_input)
app.command()(running.press)
app.command()(running.reset)
app.command()(files.design)
app.command()(circuit.circuit)
app.command()(run.lockstep)
app.command()(commission.check)
app.command()(commission.pins)
app.command()(commission.safe)
app.command()(files.new)
app.command("list")(files.list_bundled)
app.add_typer(record.app, name="record")


def main() -> None:
    run_app(app, on_pins=("run", "post", "station", "pins", "safe"), with_report=("station",))
