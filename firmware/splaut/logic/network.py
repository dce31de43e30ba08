"""Relay circuits, as networks of contacts in series and in parallel.

A relay is up while current can flow through its network. A front contact is closed while its own
relay is up, and a back contact while that relay is down. Inputs, timers and states count as relays
here. For example, `series(front("V"), back("MC"))` is closed while V is up and MC is down.

One network serves three purposes, so the three cannot disagree:

- It works the relay. `Circuits.work` finds the relay's level from the levels of its contacts.
- It is drawn. The ladder diagrams and the web page get it from `as_data`.
- It explains. A part of a network can carry a meaning, such as an alarm or a reason why the road is
  closed. `open_meanings` returns the meanings of the parts that are open.

Walking a network at every scan would be too slow for a Pi, so each is compiled once into a Python
expression such as `up['V'] and not up['MC']`. A network that a user wrote is never compiled.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from typing import Any, Literal, NamedTuple

Levels = dict[str, bool]
"""Whether each input, relay, timer and state is up, by its name."""


@dataclass(frozen=True, eq=False)
class Network:
    """One contact, or several smaller networks in series or in parallel."""

    kind: Literal["front", "back", "series", "parallel"]
    name: str = ""
    """The relay that works this contact. It is empty for a series or parallel network."""
    parts: tuple["Network", ...] = ()
    rule: str = ""
    """The manual's rule and its mark of authority, such as "SEQ-4 C"."""
    meaning: Any = field(default=None, repr=False)
    """The reason or alarm that stands while this network is open."""
    overrides: bool = False
    """Whether this branch is open in normal working, and so is never why a relay is down."""

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle the fields alone, since the compiled functions cannot be pickled."""
        return Network, (self.kind, self.name, self.parts, self.rule, self.meaning, self.overrides)

    def with_rule(self, rule: str) -> "Network":
        """Return a copy that is labelled with a rule of the manual."""
        return replace(self, rule=rule)

    def when_open(self, meaning: object) -> "Network":
        """Return a copy tagged with the reason or alarm to report while this network is open."""
        return replace(self, meaning=meaning)

    def as_override(self) -> "Network":
        """Return a copy marked as a bypass: a branch that is open in normal working."""
        return replace(self, overrides=True)

    def walk(self) -> Iterator["Network"]:
        """Yield this network and every network within it, depth first."""
        yield self
        for part in self.parts:
            yield from part.walk()

    @property
    def names(self) -> list[str]:
        """The relays that have a contact in this network, each once."""
        return list(dict.fromkeys(part.name for part in self.walk() if part.name))

    def is_closed(self, levels: Mapping[str, bool]) -> bool:
        """Return whether current flows. Nothing is compiled, so this suits a user's network."""
        if self.kind == "front":
            return levels[self.name]
        if self.kind == "back":
            return not levels[self.name]
        parts_closed = (part.is_closed(levels) for part in self.parts)
        return all(parts_closed) if self.kind == "series" else any(parts_closed)

    @cached_property
    def closed(self) -> Callable[[Mapping[str, bool]], bool]:
        """The compiled, quicker form of `is_closed`."""
        return _compile(self._expression)

    def open_meanings(self, levels: Mapping[str, bool]) -> tuple[Any, ...]:
        """Return the reason or alarm that is attached to each open part of this network.

        At least one part must have been given one by `when_open`.
        """
        if self._parts_with_meaning_in_series.closed(levels):  # as they nearly always are
            return ()
        return tuple(part.meaning for part in self._parts_with_meaning if not part.closed(levels))

    def as_data(self) -> dict[str, Any]:
        """Return the network as the JSON that `splaut circuit` exports."""
        data: dict[str, Any] = {self.kind: self.name or [part.as_data() for part in self.parts]}
        if self.rule:
            data["rule"], data["mark"] = self.rule.split()
        return data

    @cached_property
    def _parts_with_meaning(self) -> list["Network"]:
        """The parts of this network that stand for a reason or an alarm."""
        return [part for part in self.walk() if part.meaning is not None]

    @cached_property
    def _parts_with_meaning_in_series(self) -> "Network":
        """A network that is closed while every part tagged with a reason or alarm is closed."""
        return series(*self._parts_with_meaning)

    @property
    def _expression(self) -> str:
        """The network as a Python expression, in which `up` holds the levels."""
        if self.kind == "front":
            return f"up[{self.name!r}]"
        if self.kind == "back":
            return f"not up[{self.name!r}]"
        operator = " and " if self.kind == "series" else " or "
        return f"({operator.join(part._expression for part in self.parts)})"


@lru_cache(1024)
def _compile(expression: str) -> Callable[[Mapping[str, bool]], bool]:
    """Turn a network's expression into a function of the levels. No user's text ever gets here."""
    return eval(f"lambda up: {expression}")  # type: ignore[no-any-return]


def front(name: str) -> Network:
    """Return a contact that is closed while its relay is up."""
    return Network("front", name)


def back(name: str) -> Network:
    """Return a contact that is closed while its relay is down."""
    return Network("back", name)


def series(*parts: Network) -> Network:
    """Return a network that is closed while all of its parts are."""
    return _join("series", parts)


def parallel(*parts: Network) -> Network:
    """Return a network that is closed while any of its parts is."""
    return _join("parallel", parts)


def _join(kind: Literal["series", "parallel"], parts: tuple[Network, ...]) -> Network:
    """Join networks in series or parallel, flattening untagged parts of the same kind."""
    flattened: list[Network] = []
    for part in parts:
        if part.kind == kind and not (part.rule or part.meaning):
            flattened.extend(part.parts)
        else:
            flattened.append(part)
    if not flattened:
        raise ValueError("a network needs a contact")
    if len(flattened) == 1:
        return flattened[0]
    return Network(kind, parts=tuple(flattened))


class Circuit(NamedTuple):
    """A relay, lamp or bell, with the network of contacts that feeds it."""

    name: str
    rule: str
    network: Network
    device: Literal["relay", "lamp", "bell"] = "relay"

    def blocking_contacts(self, levels: Mapping[str, bool]) -> Iterator[Network]:
        """Yield the open contacts that keep this relay from picking."""
        return self._open_contacts(self.network, levels)

    def as_data(self) -> dict[str, Any]:
        """Return the circuit as the JSON that `splaut circuit` exports."""
        network = self.network
        if network.rule:  # wrapped, so that the circuit's rule does not replace the network's
            network = Network("series", parts=(network,))
        return network.with_rule(self.rule).as_data() | {"device": self.device}

    def _open_contacts(self, network: Network, levels: Mapping[str, bool]) -> Iterator[Network]:
        """Yield the open contacts in one branch of this circuit that keep it from picking."""
        if self._is_holding_branch(network) or network.overrides or network.is_closed(levels):
            return
        if network.name:
            yield network
        for part in network.parts:
            yield from self._open_contacts(part, levels)

    def _is_holding_branch(self, network: Network) -> bool:
        """Return whether a branch needs the relay's own front contact, and so cannot pick it."""
        members = network.parts if network.kind == "series" else (network,)
        return any(member.kind == "front" and member.name == self.name for member in members)


class Circuits(dict[str, Circuit]):
    """Every circuit of a crossing or a post, by name."""

    def __init__(self, *circuits: Circuit) -> None:
        super().__init__((circuit.name, circuit) for circuit in circuits)

    def __reduce__(self) -> tuple[Any, ...]:
        return Circuits, tuple(self.values())

    def work(self, levels: Mapping[str, bool], *relays: str) -> Levels:
        """Evaluate these relays' circuits in order, and return each relay's new level.

        Each circuit sees the new levels of the relays listed before it.
        """
        known = dict(levels)
        worked = {}
        for relay in relays:
            worked[relay] = self[relay].network.closed(known)
            known[relay] = worked[relay]
        return worked

    @cached_property
    def all_down(self) -> Levels:
        """A false level for every relay and contact in the circuits."""
        contacts = (name for circuit in self.values() for name in circuit.network.names)
        return dict.fromkeys((*self, *contacts), False)
