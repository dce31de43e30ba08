"""The profile of a run: its tolerances, its post, and the properties that the road is owed.

These depend on the rig and on the controller under test. A real-time rig needs some slack, and an
external controller may lack a reset, an alarm or the approach device. `make_profile` settles all of
that once, before the run, so that the plant and the judge need not know who the controller is.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from splaut.design.envelope import BARRIER_S, REOPENING_HEADWAY_S
from splaut.models.names import APPROACH_DETECTOR_KINDS, is_of_kind, track_of
from splaut_bench.judge.passage import Property
from splaut_bench.plant.plant import PRELUDE_MS, PlantSetup
from splaut_bench.scenarios.abilities import Abilities
from splaut_bench.scenarios.journey import Journey, shortest_headway
from splaut_bench.scenarios.parts import Expect
from splaut_bench.scenarios.scenario import ResolvedScenario

SLACK_MS = 250
"""What the judge allows for an output that is seen late, or for a lamp that fades in."""
LONGEST_DARK_MS = 1500
"""The longest time between two flashes of a simple controller."""
PRELUDE_WITHOUT_RESET_MS = 60_000
"""How long a controller that has no reset may take to open the road after power-on."""
SETTLE_MS = 5000
"""How long a run goes on after its last event."""


class LeastTimes(NamedTuple):
    """The shortest safe warning (P2), pre-warning (P3) and time open between closures (P4)."""

    warning_ms: int
    prewarning_ms: int
    open_ms: int


def least_times(play: ResolvedScenario, slack_ms: int = 0) -> LeastTimes:
    """Return a site's shortest safe warning, pre-warning and open times, less `slack_ms`."""
    site = play.site
    figures = play.design.figures
    return LeastTimes(
        warning_ms=site.scaled_ms(figures.command_time.value) - 100 - slack_ms,
        prewarning_ms=site.scaled_ms(figures.prewarning.value) - slack_ms,
        open_ms=site.scaled_ms(12 if site.heavy_traffic else 10) - 500 - slack_ms,
    )


@dataclass(frozen=True)
class Profile:
    """How one run is set up and judged. The defaults are those of splaut's own controller."""

    plant: PlantSetup

    # The tolerances.
    slack_ms: int
    """The allowance for the rig's own lateness. It is 0 for splaut's logic in virtual time."""
    longest_dark_ms: int
    """The lights count as burning through a gap between flashes of up to this length."""
    rising_ms: int
    """The longest time from the end of a command until the road is open."""

    # What is owed.
    expects: list[Expect]
    """The scenario's [[expect]] tables, without whatever the controller cannot show."""
    detected_tracks: frozenset[str]
    """The tracks on which the controller reads an input."""
    not_owed: Mapping[Property, str]
    """The properties that cannot be asked of this run, each with the reason."""
    expects_not_judged: Mapping[str, str] = field(default_factory=dict)
    """What was left out of each [[expect]] table, by the table's name."""
    must_start_open: bool = False
    """Whether the judge checks that the road is open at time 0."""
    must_stay_lit: bool = False
    """Whether P2 is checked under the train too. In splaut, a circuit sees to that."""
    has_known_limits: bool = True
    """Whether the known limits of splaut's logic can explain a breach."""

    # The post.
    has_alarm: bool = True
    simple_post_lines: frozenset[str] | None = None
    """The alarm outputs that stand in for the post. It is None if splaut's own post is used."""

    def reopening_ms(self, play: ResolvedScenario, journey: Journey) -> int:
        """Return the longest time from a train's leaving the site until the road is open (P5)."""
        settings = play.site.settings
        slowest_m_s = min(leg.speed_m_s for leg in journey.legs if leg.speed_m_s)
        head_s = settings.release_spacing_m / slowest_m_s
        rest_s = max(settings.release_rest_min_s, min(head_s, settings.release_rest_max_s))
        rest_s += settings.circuit_clear_s
        return play.site.scaled_ms(play.scenario.plant.longest_damper_s + rest_s) + self.rising_ms

    def end_ms(self, play: ResolvedScenario) -> int:
        """Return when a run ends, which is never before its last train has been judged by P5."""
        scenario = play.scenario
        site = play.site
        ends_s = scenario.end_s_by_table(play.journeys)
        if scenario.duration_s:
            end_ms = site.scaled_ms(scenario.duration_s)
        else:
            end_ms = site.scaled_ms(max(ends_s.values(), default=0)) + SETTLE_MS
        for number, journey in enumerate(play.journeys, start=1):
            gone_ms = site.scaled_ms(ends_s[f"train[{number}]"])
            end_ms = max(end_ms, gone_ms + self.reopening_ms(play, journey) + 1)
        return end_ms


def make_profile(
    play: ResolvedScenario,
    abilities: Abilities | None = None,
    *,
    slack_ms: int = 0,
    prelude_ms: int | None = None,
) -> Profile:
    """Return the set-up and the timing tolerances with which a scenario is run and judged.

    `abilities` describes an external controller, and is None for splaut's own. `slack_ms` is the
    rig's lateness, and `prelude_ms` the time that the rig needs before time 0, if that is unusual.
    """
    has_reset = abilities is None or "reset" in abilities.reads
    if prelude_ms is None:
        prelude_ms = PRELUDE_MS if has_reset else PRELUDE_WITHOUT_RESET_MS
    # The attendant holds the barriers up until MA has picked, which a long drive gap delays.
    prelude_ms = max(prelude_ms, 4 * play.site.settings.drive_gap_ms + 1600)

    profile = Profile(
        plant=PlantSetup(prelude_ms, has_reset=has_reset),
        slack_ms=slack_ms,
        longest_dark_ms=slack_ms,  # a real rig can catch the instant between one red and the other
        rising_ms=_rising_ms(play, play.scenario.plant.barrier_rise_s, slack_ms),
        expects=play.scenario.expect,
        detected_tracks=frozenset(play.site.track_names),
        not_owed=_properties_not_owed(play, abilities),
    )
    if abilities:
        profile = _for_external_controller(profile, abilities)
        if not abilities.is_whole_scheme:
            profile = _for_simple_controller(profile, play, abilities)
    return profile


def _for_external_controller(profile: Profile, abilities: Abilities) -> Profile:
    """Adapt a profile to any controller that is not splaut's own."""
    expects = []
    not_judged = {}
    for number, expect in enumerate(profile.expects, start=1):
        missing = [name for name in expect.on + expect.off if not abilities.shows(name)]
        if expect.cause and not abilities.tells_causes:
            missing.append("cause of alarm")
        if missing:
            not_judged[f"expect[{number}]"] = f"the controller has no {' or '.join(missing)}"
        visible_part = {
            "on": [name for name in expect.on if abilities.shows(name)],
            "off": [name for name in expect.off if abilities.shows(name)],
            "cause": expect.cause if abilities.tells_causes else None,
        }
        expects.append(expect.model_copy(update=visible_part))
    return replace(
        profile,
        expects=expects,
        expects_not_judged=not_judged,
        detected_tracks=frozenset(track for name in abilities.reads if (track := track_of(name))),
        must_start_open=True,
        has_alarm=abilities.has_alarm,
    )


def _for_simple_controller(
    profile: Profile, play: ResolvedScenario, abilities: Abilities
) -> Profile:
    """Adapt a run's set-up and tolerances to a controller that implements part of the scheme.

    An Arduino sketch is the usual example.
    """
    # On a site that is scaled down, the full allowances would swallow what is judged.
    least = least_times(play)
    longest_dark_ms = min(LONGEST_DARK_MS, least.warning_ms // 5)
    slack_ms = max(profile.slack_ms, min(SLACK_MS, least.prewarning_ms // 10))
    # With no limit switches, it may have to wait out the slowest barrier by a timer.
    rise_s = max(play.scenario.plant.barrier_rise_s, BARRIER_S[1])
    return replace(
        profile,
        plant=profile.plant._replace(has_heartbeat_relay=False),
        slack_ms=slack_ms,
        longest_dark_ms=max(profile.longest_dark_ms, longest_dark_ms),
        rising_ms=_rising_ms(play, rise_s, slack_ms + LONGEST_DARK_MS),
        must_stay_lit=True,
        has_known_limits=False,
        simple_post_lines=abilities.alarm_lines,
    )


def _rising_ms(play: ResolvedScenario, rise_s: float, slack_ms: int) -> int:
    """Return the time that the barriers are given to rise, with a second to spare."""
    return play.site.scaled_ms(rise_s) + play.site.settings.drive_gap_ms + 1000 + slack_ms


def _properties_not_owed(
    play: ResolvedScenario, abilities: Abilities | None
) -> dict[Property, str]:
    """Return the properties that are known before the run not to apply, each with the reason."""
    reasons = {}
    if not play.site.approach:
        reasons[Property.P4] = "there is no approach device"
    elif abilities and not any(is_of_kind(n, *APPROACH_DETECTOR_KINDS) for n in abilities.reads):
        reasons[Property.P4] = "the controller does not read the approach device"

    least_headway_s = shortest_headway(play.journeys).gap_s
    if play.scenario.start == "locked":
        reasons[Property.P5] = "it starts locked"
    elif least_headway_s < REOPENING_HEADWAY_S:
        reasons[Property.P5] = f"trains are less than {REOPENING_HEADWAY_S} s apart"
    return reasons
