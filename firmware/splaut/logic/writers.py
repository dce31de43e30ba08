"""Each name in the circuits has one writer. A back contact with none would read as healthy."""

from collections import Counter
from collections.abc import Collection, Iterable

from splaut.logic.network import Circuits
from splaut.words.en import CAUSES


class Unwritten(dict[str, bool]):
    """Levels for a trial scan. Its keys are then just the names that were written."""

    def __missing__(self, name: str) -> bool:
        return False


def check_writers(circuits: Circuits, declared: Iterable[str], written: Collection[str]) -> None:
    """`declared` has what each unit says that it writes, and `written` what one scan did."""
    writers, used = Counter(declared), circuits.all_down.keys()
    alarms = {name for name in writers if name.partition(":")[0] in CAUSES}
    wrong = {
        "has no writer": used - writers.keys(),
        "has two writers": {name for name, count in writers.items() if count > 1},
        "is declared, but never written": writers.keys() - written,
        "is written, but not declared": set(written) - writers.keys(),
        "is an alarm that breaks no circuit": alarms - used,
    }
    if mistakes := [f"{name} {what}" for what, names in wrong.items() for name in sorted(names)]:
        raise ValueError(f"the logic is wrongly built: {'; '.join(mistakes)}")


def check_outputs(circuits: Circuits, outputs: Collection[str], worked: Iterable[str]) -> None:
    if lone := (circuits.keys() ^ outputs) | (set(worked) - circuits.keys()):
        raise ValueError(f"{', '.join(sorted(lone))} must be both a circuit and an output")


def check_order(circuits: Circuits, relays: Iterable[str], written: list[str]) -> None:
    """A relay that read a name which is written after it would be left a scan behind."""
    for relay in relays:
        later = written[written.index(relay) + 1 :]
        if too_late := [name for name in circuits[relay].network.names if name in later]:
            raise ValueError(f"{relay} reads {', '.join(too_late)}, which is worked after it")
