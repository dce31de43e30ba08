"""One scan of the crossing: the input filter, then the scheme."""

from collections.abc import Mapping

from splaut.crossing.scheme import Scheme, check_how_it_is_built
from splaut.design.design import design_of
from splaut.logic.scan import Scan
from splaut.logic.sensing import Sensing
from splaut.logic.timing import NEVER_MS, Clock, Timer
from splaut.models.site import Site


class Crossing:
    """The controller of one site. It does no I/O and reads no clock."""

    def __init__(self, site: Site) -> None:
        check_how_it_is_built(site)
        design = design_of(site)
        self.inputs, self.outputs = design.inputs, design.outputs
        self._sensing = Sensing(self.inputs, site.settings)
        self._scheme = Scheme(design)
        self._levels = dict.fromkeys(self.inputs, False) | self._scheme.first_levels()
        self._drive_due_ms = -NEVER_MS

    def scan(self, now_ms: int, raw: Mapping[str, bool]) -> Scan:
        """Run one scan. `raw` holds at least the inputs that changed; all start false."""
        scheme, levels = self._scheme, self._levels
        # Trains are timed as they really passed, however late this scan is. The outputs are
        # not: a late scan must never shorten the pre-warning.
        known, resets, arisen = scheme.alarms, [], []
        for moment in self._sensing.moments(now_ms, raw):
            levels.update(self._sensing.values)
            if reset := scheme.sense(moment, levels):
                resets.append(reset)
            arisen += [alarm for alarm in scheme.alarms if alarm not in known]
            self._drive_due_ms = now_ms
        if now_ms >= self._drive_due_ms:
            scheme.drive(clock := Clock(now_ms), levels)
            self._drive_due_ms = clock.next_ms
        clock = Clock(now_ms, min(self._sensing.next_ms, self._drive_due_ms))
        scan = scheme.show(clock, levels, arisen)
        return scan._replace(events=tuple(resets)) if resets else scan

    def named_timers(self) -> dict[str, Timer]:
        return self._scheme.named_timers()

    def contact_timers(self) -> dict[str, Timer]:
        return self._scheme.contact_timers()
