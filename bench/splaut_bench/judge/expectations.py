"""A scenario's own [[expect]] tables."""

from collections.abc import Iterator

from splaut.logic.scan import Scan
from splaut.logic.timing import NEVER_MS
from splaut.models.names import LIGHTS
from splaut.models.site import Site
from splaut_bench.plant.plant import Plant
from splaut_bench.scenarios.parts import Expect


class Expectations:
    def __init__(self, expects: list[Expect], site: Site) -> None:
        self.failures: list[tuple[int, str]] = []
        self.next_ms = min((site.scaled_ms(each.at_s) for each in expects), default=NEVER_MS)
        self.watching = False
        """One must hold from now until later, so every moment matters."""
        self._site = site
        self._open = dict(enumerate(expects, start=1))

    def see(self, now_ms: int, plant: Plant, lights: bool, post: Scan) -> None:
        if not self._open:
            return
        self.next_ms, self.watching = NEVER_MS, False
        for number, expect in list(self._open.items()):
            first_ms, last_ms = map(self._site.scaled_ms, (expect.at_s, expect.last_s))
            wrong = list(self._wrong(expect, plant, lights, post)) if now_ms >= first_ms else []
            if wrong:
                self.failures.append((now_ms, f"expect[{number}]: {', '.join(wrong)}"))
            if wrong or now_ms >= last_ms:
                del self._open[number]
            else:
                self.next_ms = min(self.next_ms, first_ms if now_ms < first_ms else last_ms)
                self.watching |= now_ms >= first_ms

    def _wrong(self, expect: Expect, plant: Plant, lights: bool, post: Scan) -> Iterator[str]:
        def is_on(name: str) -> bool:
            if name.startswith("post."):
                return post.outputs[name.replace("post", self._site.key)]
            return lights if name == LIGHTS else plant.outputs[name]

        yield from (f"{name} is off" for name in expect.on if not is_on(name))
        yield from (f"{name} is on" for name in expect.off if is_on(name))
        for name, barrier in plant.barriers.items():
            if expect.barriers and not (barrier.up if expect.barriers == "up" else barrier.down):
                yield f"barrier {name} is not {expect.barriers}"
        if expect.cause and all(each.cause.name.lower() != expect.cause for each in post.alarms):
            yield f"the post has not been told of {expect.cause}"
