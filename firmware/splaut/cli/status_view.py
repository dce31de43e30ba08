"""A running firmware's status, drawn for a terminal."""

from collections.abc import Iterable, Iterator

from rich.columns import Columns
from rich.console import Group, RenderableType
from rich.text import Text

from splaut.files.visible import visible
from splaut.runtime.status import Message


def headline(status: Message) -> str:
    reasons = "; ".join(status["reasons"])
    return visible(status["state"] + (f": {reasons}" if reasons else ""))


def alarm_lines(status: Message) -> list[str]:
    return [visible(f"alarm {each['line']}: {each['words']}") for each in status["alarms"]]


def view(status: Message) -> Group:
    return Group(*_parts(status))


def _parts(status: Message) -> Iterator[RenderableType]:
    mock = ", on MOCK PINS" if status["mock"] else ""
    yield Text(visible(f"{status['name']}{mock}, running for {status['t'] // 1000} s"))
    yield Text(headline(status), "bold")
    yield Text("\n".join(alarm_lines(status)), "bold red") if status["alarms"] else "No alarm."
    timers = [f"{name} {left_s:.1f} s" for name, left_s in status["timers_s"].items()]
    yield Text("\nTimers, with the time left" if timers else "\nNo timer is running.")
    yield Columns([Text(visible(timer)) for timer in timers], padding=(0, 3))

    def marks(name: str) -> str:
        signs = {"*": status["stand_ins"], "!": status["by_hand"]}
        return "".join(sign for sign, names in signs.items() if name in names)

    yield Text("\nInputs: ● true, ○ false, * simulated by a stand-in, ! held by hand")
    yield _lamps((name + marks(name), level) for name, level in sorted(status["in"].items()))
    yield Text("\nRelays and other outputs: ● energised")
    yield _lamps(status["out"].items())


def _lamps(levels: Iterable[tuple[str, bool]]) -> Columns:
    cells = [
        Text(f"{'●' if level else '○'} {visible(name)}", "green" if level else "dim")
        for name, level in levels
    ]
    return Columns(cells, padding=(0, 2), column_first=True)
