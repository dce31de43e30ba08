"""The faults that the campaign tries, and the attendant's actions that it tries in the same way."""

from collections.abc import Iterator
from typing import NamedTuple

from splaut.design.design import Design
from splaut.models.names import contacts_of, detector_of
from splaut_bench.scenarios import names
from splaut_bench.verify.trial import Keys

OUT_OF_SERVICE = "out of service"
HAND_S = 0.2


class SingleFault(NamedTuple):
    name: str
    acts: tuple[tuple[str, str], ...]
    """What is done, and to what. One cause may act on several things."""
    stuck: tuple[tuple[str, ...], bool] | None = None
    """Its signals and their level. It makes no difference while they have that level anyway."""
    passing_name: str = ""
    """Its name where it ends again, if that is different."""

    def events(self, at_s: float, for_s: float | None, scale: float) -> list[Keys]:
        lasting = {"for_s": round(for_s, 6)} if for_s else {}
        events = []
        for n, (do, on) in enumerate(self.acts):
            event = {
                "at_s": round(at_s + n * HAND_S * scale if self.is_a_visit else at_s, 6),
                "do": do,
            }
            events.append(event | ({"on": on} if on else {}) | ({} if do == "turn" else lasting))
        if self.is_a_visit and for_s:
            homes = (
                f"{on[:3]}{'auto' if on[0] == 'a' else 'unattended'}"
                for do, on in self.acts[::-1]
                if do == "turn"
            )
            back_s = at_s + for_s + len(self.acts) * HAND_S * scale
            events += [
                {"at_s": round(back_s + n * HAND_S * scale, 6), "do": "turn", "on": on}
                for n, on in enumerate(homes)
            ]
        return events

    @property
    def is_a_visit(self) -> bool:
        return self.acts[0][0] == "turn"


def detection_faults(
    design: Design, track: str, each_contact: bool = True
) -> Iterator[SingleFault]:
    own = [name for name in (*design.inputs, *design.outputs) if name.startswith(f"{track}.")]
    whole = [name for name in design.detectors if contacts_of(detector_of(name), own) == [name]]
    yield from _stuck(design, own if each_contact else whole)
    for detector in dict.fromkeys(detector_of(name) for name in own if name in design.detectors):
        contacts = tuple(contacts_of(detector, own))
        if len(contacts) > 1:
            acts = tuple(("stick-false", name) for name in contacts)
            yield SingleFault(f"{detector} worked with no train", acts, (contacts, False))
        if len(contacts) > 1 and ".cb" in detector:
            yield SingleFault(
                f"{detector} loses its train", (("lose-shunt", detector),), (contacts, True)
            )
    if each_contact and track == design.site.track_names[0]:
        yield SingleFault("restart", (("kill", ""),))
    if not design.site.has_pedals:
        acts = tuple(("lose-shunt", f"{track}.{name}") for name in design.layouts[track].circuits_m)
        at_road = (f"{track}.cb2",), True
        yield SingleFault(f"{track} track supply shorted", acts, at_road)


def equipment_faults(design: Design) -> Iterator[SingleFault]:
    signals = (*design.inputs, *design.outputs)
    yield from _stuck(design, [n for n in signals if n.partition(".")[0] not in design.layouts])
    for do, word in (("jam", "jammed"), ("lift", "lifted"), ("lamp-out", "lamp dead")):
        for on in names.targets(design, None, do):
            yield SingleFault(f"{on} {word}", ((do, on),))
    yield SingleFault("run through", (("run-through", ""),))
    yield SingleFault("crank in", (("crank", ""),))
    yield SingleFault("link cut", (("cut-line", ""),))
    yield SingleFault("frozen", (("freeze", ""),))
    yield SingleFault("heartbeat dead", (("stick-false", "heartbeat"),))


def visits() -> Iterator[SingleFault]:
    yield SingleFault(OUT_OF_SERVICE, (("turn", "jp.out_of_service"), ("crank", "")))
    for position in ("closed", "open"):
        yield SingleFault(
            f"A/M at {position}", (("turn", "jp.attended"), ("turn", f"am.{position}"))
        )


def _stuck(design: Design, signals: list[str]) -> Iterator[SingleFault]:
    for name in signals:
        is_input = name in design.inputs
        words = ("stuck true", "stuck false") if is_input else ("welded", "dead")
        for level, word in zip((True, False), words, strict=True):
            acts = ((f"stick-{str(level).lower()}", name),)
            passing_name = f"{name} briefly wrong" if is_input else ""
            yield SingleFault(f"{name} {word}", acts, ((name,), level), passing_name)
