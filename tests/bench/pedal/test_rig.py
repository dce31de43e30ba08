"""The rig's own rules, against a scripted pedal in virtual time."""

import heapq
import json
from collections import Counter
from contextlib import nullcontext
from types import SimpleNamespace

import pytest

from splaut import InputError
from splaut.hardware.back_ends.chip import KernelEdge
from splaut.runtime.stop import Stop
from splaut_bench.pedal import probe, rig
from splaut_bench.pedal.analysis import analyse
from splaut_bench.pedal.limits import Limits
from splaut_bench.pedal.readers.any_file import open_capture
from splaut_bench.pedal.run import Pace
from splaut_bench.pedal.vcd_writer import saved
from tests.support.captures import pedal

INPUT, OUTPUT = '{{ line = {}, active = "high", pull = "up" }}', '{{ line = {}, active = "high" }}'


class Bench:
    """It stands in for the pins and the clock."""

    times_edges = True

    def __init__(self, folder, monkeypatch):
        self.folder, self.stop, self.said = folder, Stop(), []
        self.now_ms, self.filenos, self.written = 0, [], []
        self.levels = {"contact": True, "check": True, "reference": False}
        self.on_press = lambda actuator: self.work("contact", 20, 6200)
        self.each_read = lambda: None
        self.numbers, self._due, self._edges = Counter(), [], []
        monkeypatch.setattr(rig, "Pins", self._open)
        monkeypatch.setattr(rig, "guarded", lambda _: nullcontext(lambda: None))
        monkeypatch.setattr(probe, "select", SimpleNamespace(select=self._sleep))
        clock = SimpleNamespace(monotonic_ns=lambda: round(self.now_ms * 1e6))
        monkeypatch.setattr(probe, "time", clock)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        pass

    def _open(self, wiring, inputs, keep_edges):
        self.inputs, self.numbers, self._edges = inputs, Counter(), []
        return self

    def _sleep(self, _, __, ___, seconds):
        self.now_ms += seconds * 1000

    def work(self, name, *after_ms):
        for n, ms in enumerate(after_ms):
            heapq.heappush(
                self._due, (self.now_ms + ms, name, (n % 2 == 0) == (name == "reference"))
            )

    def read(self):
        self.each_read()
        while self._due and self._due[0][0] <= self.now_ms:
            at_ms, name, level = heapq.heappop(self._due)
            self.levels[name] = level
            self.numbers[name] += 1
            self._edges.append(KernelEdge(round(at_ms * 1e6), name, self.numbers[name], level))
        return {name: self.levels[name] for name in self.inputs}

    def take_edges(self):
        edges, self._edges = self._edges, []
        return edges

    def write(self, levels):
        for name, level in levels.items():
            self.written.append((round(self.now_ms), name, level))
            if level:
                self.on_press(name)

    def run(self, inputs="contact", outputs="actuator", presses=3, pace=None, **limits):
        lines = ["[inputs]", *(f"{n} = {INPUT.format(i)}" for i, n in enumerate(inputs.split()))]
        lines += [
            "[outputs]",
            *(f"{n} = {OUTPUT.format(9 + i)}" for i, n in enumerate(outputs.split())),
        ]
        (wiring := self.folder / "rig.toml").write_text("\n".join(lines))
        options = presses, pace or Pace(), Limits(**limits), self.stop, self.said.append
        with (
            rig.open_pedal_rig(str(wiring), "contact", *options) as capture,
            saved(capture, self.folder / "capture.vcd") as capture,
        ):
            return analyse(capture, Limits(**limits), None, self.stop).as_data()


@pytest.fixture
def bench(tmp_path, monkeypatch):
    return Bench(tmp_path, monkeypatch)


def test_times_come_from_the_kernel_and_not_from_when_the_pins_were_read(bench):
    bench.on_press = lambda _: bench.work("contact", 12.25, 12.5, 13, 6200.5)
    data = bench.run()
    times = [data[f"{name}_ms"]["max"] for name in ("delay", "bounce", "hold")]
    assert (data["passed"], data["presses"], times) == (True, 3, [12.25, 0.75, 6000.5])


def test_the_duty_is_kept_even_when_the_pedal_is_ready_sooner(bench):
    bench.on_press = lambda _: bench.work("contact", 20, 600)
    assert bench.run(pace=Pace(500, 100, 5), hold_min_ms=0)["passed"]
    on, off, next_on, *_ = (at_ms for at_ms, _, _ in bench.written)
    assert (off - on, 10_000 <= next_on - on <= 10_050) == (500, True)


def test_a_forfex_is_worked_from_each_direction_in_turn(bench):
    def answer(actuator):
        if len(bench.written) % 8 == 1:
            bench.work("contact", 20, 6200)
            bench.work("check", 25, 6200)

    bench.on_press = answer
    data = bench.run("contact check", "actuator actuator2", 4)
    order = [name for _, name, level in bench.written if level][:4]
    assert order == ["actuator", "actuator2", "actuator2", "actuator"]
    assert (data["passed"], data["presses"], data["reverse_presses"]) == (True, 4, 2)


def test_a_stop_in_mid_press_releases_the_actuator_and_keeps_the_presses_before(bench):
    def stop_in_third_press():
        bench.stop.reason = "SIGINT" if len(bench.written) == 5 else None

    bench.each_read = stop_in_third_press
    data = bench.run(presses=9)
    assert bench.written[-1][1:] == ("actuator", False)
    assert (data["problem"], data["missed"]) == ("stopped by SIGINT after 2 presses", 0)


def test_each_press_is_in_the_file_before_the_next_begins(bench):
    def count_saved(_):
        bench.work("contact", 20, 6200)
        if len(bench.written) > 1:
            with open_capture(bench.folder / "capture.vcd") as capture:
                counts.append(analyse(capture, Limits()).counts["presses"])

    counts, bench.on_press = [], count_saved
    bench.run(presses=4)
    assert counts == [1, 2, 3]


def test_a_lost_edge_is_a_rig_error_and_the_actuator_is_released(bench):
    def lose_two(_):
        bench.work("contact", 20, 6200)
        bench.numbers["contact"] += 2 * (len(bench.written) == 3)

    bench.on_press = lose_two
    data = bench.run()
    assert data["rig_error"].startswith("2 edges of contact were lost")
    assert (data["passed"], data["presses"], bench.written[-1][2]) == (False, 1, False)
    with open_capture(bench.folder / "capture.vcd") as capture:
        again = analyse(capture, Limits())
    assert again.rig_error == data["rig_error"]
    assert "The run has 1 of the 3 presses asked for." in again.notes


class PowerCut(BaseException):
    pass


def cut_the_power_in_press(bench, number):
    def cut():
        if len(bench.written) == 2 * number:
            bench.each_read = lambda: None
            raise PowerCut

    bench.each_read = cut
    return pytest.raises(PowerCut)


def test_a_rig_goes_on_after_two_power_cuts_and_keeps_a_fault_from_before_them(bench):
    bench.on_press = lambda _: len(bench.written) == 3 or bench.work("contact", 20, 6200)
    with cut_the_power_in_press(bench, 4):
        bench.run(presses=8, pace=Pace(press_ms=100))
    with cut_the_power_in_press(bench, 7):
        pedal("--resume", bench.folder)
    data = json.loads(pedal("--resume", bench.folder, "--json").stdout)
    assert [each["after_presses"] for each in data["breaks"]] == [3, 5]
    assert (data["presses"], data["missed"], data["false_operations"]) == (8, 1, 0)
    assert (data["verdict"], data["problem"], len(bench.written)) == ("FAIL", None, 2 * 10)
    assert bench.written[-1][0] - bench.written[-2][0] == 100
    rows = (bench.folder / "presses.csv").read_text().splitlines()[1:]
    assert [row.partition(",")[0] for row in rows] == list("12345678")
    again = json.loads(pedal("--from", bench.folder / "capture.vcd", "--json").stdout)
    assert (again["checks"], again["problem"]) == (data["checks"], None)


def test_a_contact_that_jams_as_the_power_is_cut_still_fails_once_it_is_freed(bench):
    bench.on_press = lambda _: bench.work("contact", *(20, 6200)[: 1 + (len(bench.written) != 3)])
    with cut_the_power_in_press(bench, 2):
        bench.run()
    assert "stuck from the start" in pedal("--resume", bench.folder).stderr
    bench.levels["contact"] = True
    data = json.loads(pedal("--resume", bench.folder, "--json").stdout)
    assert (data["presses"], data["stuck"], data["verdict"]) == (3, 1, "FAIL")


def test_a_power_cut_while_the_contact_is_stuck_does_not_lose_that(bench):
    def cut():
        if bench.now_ms > 30_000:
            bench.each_read = lambda: None
            raise PowerCut

    bench.on_press = lambda _: bench.work("contact", *(20, 6200)[: 1 + (len(bench.written) != 3)])
    bench.each_read = cut
    with pytest.raises(PowerCut):
        bench.run()
    bench.levels["contact"] = True
    assert json.loads(pedal("--resume", bench.folder, "--json").stdout)["stuck"] == 1


def test_it_says_how_long_a_run_will_take_before_the_first_press(bench):
    bench.stop.reason = "SIGINT"
    bench.run(presses=1_000_000)
    assert (bench.written, "about 83 days" in bench.said[0]) == ([], True)


def test_a_level_that_changes_with_no_edge_is_a_rig_error(bench):
    bench.on_press = lambda _: bench.levels.update(contact=False)
    assert "no interrupt" in bench.run()["rig_error"]


@pytest.mark.parametrize(
    ("at_rest", "edges_ms", "cause", "presses"),
    [
        (False, (), "stuck from the start", 0),
        (True, (), "never left rest in 5 presses", 5),
        (True, (20,), "does not come back to rest", 1),
    ],
)
def test_a_dead_pedal_is_not_pressed_for_ever(bench, at_rest, edges_ms, cause, presses):
    bench.levels["contact"], bench.on_press = at_rest, lambda _: bench.work("contact", *edges_ms)
    assert cause in bench.run(presses=1000)["problem"]
    assert len(bench.written) == 2 * presses


def test_a_reference_input_counts_presses_made_by_other_means(bench):
    for at_ms in (2000, 12_000, 22_000):
        bench.work("reference", at_ms, at_ms + 1, at_ms + 2, at_ms + 200)
        bench.work("contact", *(at_ms + 20, at_ms + 6200) * (at_ms != 12_000))
    data = bench.run("contact reference", "")
    assert (data["presses"], data["missed"], data["delay_ms"]["max"]) == (3, 1, 20)
    assert data["problem"] is None


def test_a_reference_that_sees_nothing_is_named(bench):
    assert "reference saw no press" in bench.run("contact reference", "")["problem"]


def test_a_reference_that_sticks_on_is_named(bench):
    bench.work("reference", 2000)
    assert "reference has been on" in bench.run("contact reference", "")["problem"]


def test_by_hand_each_press_is_listed_and_a_dropout_is_no_bounce(bench):
    bench.work("contact", 2000, 2001, 2004, 8004, 8009, 8011, 10_000, 11_800, 11_830, 15_000)
    data = bench.run(outputs="", presses=2)
    assert [each["value_ms"] for each in data["measurements"]] == [4, 6000, 7, 0, 5000, 0]
    assert (data["dropouts"], data["delay_ms"]["max"], len(bench.said)) == (1, None, 3)


def test_by_hand_a_pedal_that_is_never_pressed_is_given_up(bench):
    assert "is bridged" in bench.run(outputs="")["problem"]


@pytest.mark.parametrize(
    ("inputs", "outputs", "cause"),
    [
        ("check", "actuator", "no wired input 'contact'"),
        ("contact", "actuator2", "but no actuator"),
        ("contact reference", "actuator", "keep one"),
    ],
)
def test_a_wiring_that_lacks_a_wire_is_refused(bench, inputs, outputs, cause):
    with pytest.raises(InputError, match=cause):
        bench.run(inputs, outputs)
