"""Circolare IE.89, section VI b: the post's lamps and bell, as circuits of our own drawing."""

from collections.abc import Iterable, Iterator

from splaut.logic.network import Circuit, Circuits, back, front, parallel, series

RINGS_FOR = ("line", "key", "a", "b", "c")


def circuits_of_post(keys: Iterable[str]) -> Circuits:
    each = [circuit for key in keys for circuit in _of_one_crossing(key)]
    bells = (front(circuit.name) for circuit in each if circuit.device == "bell")
    return Circuits(*each, Circuit("bell", "PST-1 C", parallel(*bells), "bell"))


def _of_one_crossing(key: str) -> Iterator[Circuit]:
    one_answer = back(f"{key}.key_shared").by("PST-7 A")
    heard = series(front(f"{key}.heard"), back(f"{key}.line_cut"), one_answer)
    yield Circuit(f"{key}.link", "PST-5 A", heard, "lamp")

    link = front(f"{key}.link")
    yield Circuit(f"{key}.Pr", "PST-2 C", series(link, front(f"{key}.line_b_attended")), "lamp")
    yield Circuit(f"{key}.All_a", "PST-3 A", front(f"{key}.a_latch"), "lamp")
    yield Circuit(f"{key}.All_b", "PST-1 C", series(link, front(f"{key}.line_b_supply")), "lamp")
    unattended = back(f"{key}.Pr").by("PST-2 C")
    line_c = series(link, front(f"{key}.line_c"), unattended)
    yield Circuit(f"{key}.All_c", "PST-1 C", line_c, "lamp")

    unacknowledged = (front(f"{key}.ring_{alarm}") for alarm in RINGS_FOR)
    yield Circuit(f"{key}.bell", "PST-4 A", parallel(*unacknowledged), "bell")
