"""The check of a scenario's own [[expect]] tables."""

from collections.abc import Iterator
from typing import NamedTuple

from splaut.logic.timing import NEVER_MS
from splaut.models.names import LIGHTS
from splaut.models.site import Site
from splaut_bench.judge.observer import WorldMoment
from splaut_bench.scenarios.names import POST_PREFIX
from splaut_bench.scenarios.parts import Expect


class FailedExpectation(NamedTuple):
    at_ms: int
    text: str


class Expectations:
    """Checks each [[expect]] table from its first moment, until it fails or its time is over."""

    def __init__(self, expects: list[Expect], site: Site) -> None:
        self.failures: list[FailedExpectation] = []
        self.next_ms = min((site.scaled_ms(expect.at_s) for expect in expects), default=NEVER_MS)
        """When a table's period next begins or ends."""
        self.is_watching = False
        """Whether a table must hold from now until later, so that every moment matters."""
        self._site = site
        self._pending_by_number = dict(enumerate(expects, start=1))

    def check(self, moment: WorldMoment) -> None:
        """Check the scenario's [[expect]] tables that apply now, and record those that fail."""
        if not self._pending_by_number:
            return
        self.next_ms = NEVER_MS
        self.is_watching = False
        for number, expect in list(self._pending_by_number.items()):
            first_ms = self._site.scaled_ms(expect.at_s)
            last_ms = self._site.scaled_ms(expect.last_s)
            if moment.now_ms < first_ms:
                self.next_ms = min(self.next_ms, first_ms)
            elif mismatches := list(self._describe_mismatches(expect, moment)):
                text = f"expect[{number}]: {', '.join(mismatches)}"
                self.failures.append(FailedExpectation(moment.now_ms, text))
                del self._pending_by_number[number]
            elif moment.now_ms >= last_ms:
                del self._pending_by_number[number]
            else:
                self.next_ms = min(self.next_ms, last_ms)
                self.is_watching = True

    def _describe_mismatches(self, expect: Expect, moment: WorldMoment) -> Iterator[str]:
        """Yield a phrase for each way in which a moment differs from what a table expects."""
        for name in expect.on:
            if not self._is_on(name, moment):
                yield f"{name} is off"
        for name in expect.off:
            if self._is_on(name, moment):
                yield f"{name} is on"
        if expect.barriers:
            for name, barrier in moment.plant.barriers.items():
                is_in_place = barrier.up if expect.barriers == "up" else barrier.down
                if not is_in_place:
                    yield f"barrier {name} is not {expect.barriers}"
        if expect.cause:
            causes_at_post = [alarm.cause.name.lower() for alarm in moment.post.alarms]
            if expect.cause not in causes_at_post:
                yield f"the post has not been told of {expect.cause}"

    def _is_on(self, name: str, moment: WorldMoment) -> bool:
        """Return the state of an output, of the lights, or of one of the post's lamps."""
        if name == LIGHTS:
            return moment.lights
        if name.startswith(POST_PREFIX):
            return moment.post.outputs[f"{self._site.key}.{name.removeprefix(POST_PREFIX)}"]
        return moment.plant.outputs[name]
