"""In the demo, one train works both the station and the crossing."""

import pytest

from splaut.loading import load_station_with_site
from splaut.models.names import STATION_PREFIX
from splaut_bench.demo import visitor_actions
from splaut_bench.demo.programme import quiet_scenario
from splaut_bench.demo.railway import Railway
from splaut_bench.panel.commands import ApplyAction, RefusedError, SendTrain
from splaut_bench.rigs.virtual import VirtualRig


class StationVisit:
    """A visitor who works a bundled station, in virtual time."""

    def __init__(self, station):
        self.rig = VirtualRig(quiet_scenario(load_station_with_site(station)))
        self.world = self.rig.world
        self.railway = Railway(self.world)
        self.rig.step(self.world.now_ms)
        self.wait(3)

    def wait(self, seconds):
        end_ms = self.world.now_ms + 1000 * seconds
        while self.world.now_ms < end_ms:
            self.rig.step(min(self.rig.next_ms, self.world.now_ms + 500))
            self.railway.step()

    def hold(self, control):
        """Work one of the station's levers, keys or consents, and leave it so."""
        visitor_actions.apply_action(
            self.world, ApplyAction(command="act", do="hold", on=STATION_PREFIX + control)
        )
        self.wait(1)

    def bring_train(self, lever):
        """Send a train towards this lever's signal."""
        self.railway.do_train_action(
            ApplyAction(command="act", do="pass", on=STATION_PREFIX + lever)
        )
        self.wait(1)

    def pass_at_danger(self, lever):
        self.railway.do_train_action(
            ApplyAction(command="act", do="pass-at-danger", on=STATION_PREFIX + lever)
        )
        self.wait(1)

    @property
    def signals_with_a_train(self):
        return self.railway.as_data()["waiting"]

    @property
    def road_closures(self):
        return self.world.verdict().closures

    @property
    def occupied_platforms(self):
        """The station's tracks whose track circuit relay, CB, has dropped."""
        return [
            name.removeprefix(STATION_PREFIX).removesuffix(".CB")
            for name, is_up in self.world.plant.outputs.items()
            if name.endswith(".CB") and not is_up
        ]


@pytest.mark.parametrize(
    ("station", "lever", "controls_before_lever", "platform"),
    [("single-line", "5", [], "I"), ("junction", "3", ["p3.key_normal", "3.consent"], "II")],
)
def test_a_train_from_the_east_closes_the_road_and_waits_at_the_home_signal(
    station, lever, controls_before_lever, platform
):
    visit = StationVisit(station)
    visit.bring_train(lever)
    visit.wait(300)
    assert visit.signals_with_a_train == ["east.home"]
    assert visit.road_closures == 1
    assert visit.occupied_platforms == []

    for control in controls_before_lever:
        visit.hold(control)
    visit.hold(f"{lever}.lever")
    visit.wait(10)
    assert visit.signals_with_a_train == []
    assert visit.road_closures == 1
    assert visit.occupied_platforms == [platform]
    assert visit.world.verdict().failures == []


def test_a_train_sent_from_the_stations_side_waits_for_the_departure_signal():
    visit = StationVisit("single-line")
    order = SendTrain(command="train", track="main", from_side=1, speed_kmh=60, length_m=100)
    visit.railway.send_train(order)
    visit.wait(100)
    assert visit.signals_with_a_train == ["east.departure"]
    assert visit.road_closures == 0
    assert visit.occupied_platforms == []
    with pytest.raises(RefusedError, match="track_busy"):
        visit.bring_train("5")

    visit.hold("7.lever")
    visit.wait(150)
    assert visit.signals_with_a_train == []
    assert visit.road_closures == 1
    assert visit.occupied_platforms == []
    assert visit.world.plant.outputs["All_a"]


def test_passing_a_signal_at_danger_needs_a_waiting_train_and_is_reported():
    visit = StationVisit("single-line")
    with pytest.raises(RefusedError, match="nobody_waits"):
        visit.pass_at_danger("7")
    visit.bring_train("7")
    visit.pass_at_danger("7")
    visit.wait(5)
    assert visit.railway.as_data()["passed_at_danger"] == "east.departure"
    assert not visit.world.plant.outputs["All_a"]


def test_a_train_at_a_platform_goes_on_once_its_departure_signal_is_clear():
    visit = StationVisit("single-line")
    visit.hold("1.lever")
    visit.bring_train("1")
    visit.wait(60)
    assert visit.signals_with_a_train == []
    assert visit.road_closures == 0
    assert visit.occupied_platforms == ["I"]

    visit.hold("7.lever")
    visit.wait(150)
    assert visit.signals_with_a_train == []
    assert visit.road_closures == 1
    assert visit.occupied_platforms == []
    assert visit.world.verdict().failures == []


def test_a_train_that_passes_at_danger_follows_the_points():
    visit = StationVisit("single-line")
    visit.bring_train("2")
    visit.pass_at_danger("2")
    visit.wait(10)
    assert visit.signals_with_a_train == []
    assert visit.road_closures == 0
    assert visit.occupied_platforms == ["I"]
