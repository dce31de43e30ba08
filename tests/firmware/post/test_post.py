import pytest

from splaut.logic.alarms import Cause
from splaut.logic.scan import LineB, Status
from splaut.logic.snapshot import Snapshot
from splaut.models.names import POST_LAMPS
from splaut.post.lamps import circuits_of_post
from splaut.post.post import Post
from tests.support.networks import assert_rules_and_marks_are_the_manuals, rules_in

GOOD = Status(True, LineB.SUPPLY_GOOD, True, 7)
ALARM_A = GOOD._replace(line_a=False, drops=8, causes=(Cause.CRANK_IN,), drop_cause=Cause.CRANK_IN)
MENDED = ALARM_A._replace(line_a=True, causes=())
ALARM_B = GOOD._replace(line_b=LineB.DEAD)
ALARM_C = GOOD._replace(line_c=False)
ATTENDED = ALARM_A._replace(line_b=LineB.ATTENDED)
ALL_WELL = "link All_a All_b All_c"


class Operator:
    def __init__(self, *statuses, keys="A"):
        self.post, self.now, self.status = Post(list(keys)), 5000, None
        self.scan = self.post.scan(self.now, {}, {})
        for status in statuses:
            self.hears(status)

    def sees(self, key="A"):
        lit = [name for name, on in self.scan.outputs.items() if on and name.startswith(f"{key}.")]
        return " ".join(name[2:] for name in lit)

    def hears(self, status, key="A", raw=None):
        self.now, self.status = self.now + 100, status
        self.scan = self.post.scan(self.now, raw or {}, {key: status} if status else {})
        return self.sees(key)

    def waits(self, ms):
        self.now += ms
        self.scan = self.post.scan(self.now, {}, {})
        return self.sees()

    def presses(self, button):
        self.hears(self.status, raw={button: True})
        return self.hears(self.status, raw={button: False})

    @property
    def causes(self):
        return [alarm.code for alarm in self.scan.alarms]


@pytest.mark.parametrize(
    ("status", "seen"),
    [
        (GOOD, ALL_WELL),
        (GOOD._replace(line_c=None), "link All_a All_b"),
        (ALARM_A, "link All_b All_c bell"),
        (ALARM_B, "link All_a All_c bell"),
        (ALARM_C, "link All_a All_b bell"),
    ],
)
def test_pst_1_an_alarm_puts_its_lamp_out_and_rings(status, seen):
    operator = Operator(GOOD)
    assert operator.hears(status) == seen
    assert operator.scan.outputs["bell"] == ("bell" in seen)
    assert operator.scan.state == ("ringing" if "bell" in seen else "quiet")
    assert tuple(operator.scan.outputs) == operator.post.outputs


@pytest.mark.parametrize("before", [GOOD, ALARM_A, ALARM_B])
def test_pst_2_pr_puts_the_lamps_out_and_they_relight_by_themselves(before):
    operator = Operator(GOOD, before)
    assert operator.hears(ATTENDED) == "link Pr"
    assert operator.hears(ATTENDED._replace(line_c=False)) == "link Pr"
    assert operator.hears(MENDED) == ALL_WELL


def test_pst_2_an_attendant_who_leaves_a_fault_behind_rings_the_bell():
    assert Operator(ATTENDED).hears(ALARM_A) == "link All_b All_c bell"


def test_pst_3_alarm_a_stays_out_until_it_is_reset_with_its_cause_gone():
    operator = Operator(GOOD, ALARM_A)
    assert operator.causes == ["crank_in:A"]
    assert operator.presses("reset") == "link All_b All_c bell"
    assert operator.scan.events == ("reset pressed",)
    assert operator.hears(MENDED) == "link All_b All_c bell"
    assert operator.causes == ["not_reset:A"]
    assert operator.presses("reset") == ALL_WELL
    assert operator.causes == []


@pytest.mark.parametrize("alarm", [ALARM_B, ALARM_C])
def test_pst_3_alarms_b_and_c_follow_their_lines(alarm):
    assert Operator(GOOD, alarm).hears(GOOD) == ALL_WELL


def test_pst_3_a_drop_between_two_polls_is_seen_and_named():
    operator = Operator(GOOD)
    assert operator.hears(MENDED) == "link All_b All_c bell"
    assert operator.scan.events == (
        "All_a dropped for a moment: a hand crank is in a barrier machine (A)",
    )
    operator.hears(MENDED)
    assert operator.scan.events == ()


def test_pst_3_a_drop_that_still_lasts_is_an_alarm_and_no_passing_event():
    assert Operator(GOOD, ALARM_A).scan.events == ()


def test_pst_3_a_stuck_reset_button_does_not_defeat_the_latch():
    operator = Operator(GOOD)
    operator.hears(GOOD, raw={"reset": True})
    operator.hears(GOOD)
    operator.hears(ALARM_A)
    assert "All_a" not in operator.hears(MENDED)


def test_pst_4_acknowledging_silences_the_bell_until_the_next_new_alarm():
    operator = Operator(GOOD, ALARM_A)
    assert operator.presses("acknowledge") == "link All_b All_c"
    assert operator.hears(ALARM_A._replace(line_b=LineB.DEAD)) == "link All_c bell"
    assert operator.presses("acknowledge") == "link All_c"
    assert operator.hears(MENDED) == "link All_b All_c"
    assert operator.hears(ALARM_A._replace(drops=9)) == "link All_b All_c bell"


def test_pst_4_an_alarm_that_comes_with_the_press_still_rings():
    operator = Operator(GOOD)
    operator.hears(GOOD, raw={"acknowledge": True})
    assert "bell" in operator.hears(ALARM_B)


@pytest.mark.parametrize("before", [GOOD, ATTENDED])
def test_pst_5_no_status_for_1_5_s_is_a_cut_line(before):
    operator = Operator(before)
    assert operator.scan.next_ms == operator.now + 1500
    assert "bell" not in operator.waits(1499)
    assert operator.waits(1) == "bell"
    assert operator.causes == ["line_cut:A"]


def test_pst_5_a_cut_rings_even_with_alarm_a_acknowledged():
    operator = Operator(GOOD, ALARM_A)
    operator.presses("acknowledge")
    assert operator.waits(1500) == "bell"


def test_pst_5_a_mended_line_leaves_alarm_a_to_be_reset():
    operator = Operator(GOOD)
    operator.waits(1500)
    operator.status = None
    assert operator.presses("reset") == "bell"
    assert operator.hears(GOOD) == "link All_b All_c bell"
    assert operator.presses("reset") == ALL_WELL


@pytest.mark.parametrize(
    ("first", "seen"),
    [(MENDED, ALL_WELL), (ATTENDED, "link Pr"), (ALARM_A, "link All_b All_c bell")],
)
def test_pst_5_a_new_post_shows_the_first_status_as_it_is(first, seen):
    operator = Operator()
    assert (operator.sees(), operator.causes) == ("", [])
    assert operator.waits(1500) == "bell"
    assert operator.hears(first) == seen
    assert operator.scan.events == ()


def test_each_crossing_has_its_own_lamps_and_all_share_the_bell():
    operator = Operator(GOOD, keys="AH")
    assert operator.hears(ALARM_B, "H") == "link All_a All_c bell"
    assert operator.sees("A") == ALL_WELL
    assert operator.scan.outputs["bell"]


def test_a_button_is_filtered_and_the_post_asks_to_be_woken_for_it():
    operator = Operator(GOOD, ALARM_B)
    operator.hears(ALARM_B, raw={"acknowledge": True})
    assert operator.scan.next_ms == operator.now + 50
    assert "bell" in operator.waits(49)
    assert "bell" not in operator.waits(1)


def test_pst_2_pr_follows_line_b_alone():
    assert Operator(GOOD).hears(GOOD._replace(line_b=LineB.ATTENDED)) == "link Pr"


def test_the_post_has_two_buttons_and_gives_no_reasons():
    operator = Operator(GOOD, ALARM_A)
    assert sorted(operator.post.inputs) == ["acknowledge", "reset"]
    assert operator.scan.reasons == ()


def test_each_circuit_carries_rules_and_marks_of_the_manual():
    assert_rules_and_marks_are_the_manuals(circuits := circuits_of_post("AB"))
    assert all(each.device == ("bell" if "bell" in n else "lamp") for n, each in circuits.items())
    assert [rules_in(circuits[n]) for n in ("A.link", "A.All_c")] == ["PST-5 PST-7", "PST-1 PST-2"]


def test_the_lamps_are_dark_before_the_first_scan_and_then_follow_their_circuits():
    assert Post("A").lamps["A"].shown == dict.fromkeys(POST_LAMPS, False)
    shown = Operator(GOOD).post.lamps["A"].shown
    assert " ".join(lamp for lamp, lit in shown.items() if lit) == ALL_WELL


def test_the_contacts_tell_of_the_lines_and_of_their_timers():
    operator = Operator(Cause.KEY_SHARED, ALARM_B, keys="AB")
    up = {n[2:] for n, level in operator.scan.contacts.items() if level and n.startswith("A.")}
    assert up == {"heard", "key_shared", "line_c", "ring_key", "bell"}
    left_s = Snapshot.of(operator.now, {}, operator.scan, operator.post).contact_timers_s
    assert left_s == {"A.line_cut": 1.5, "B.line_cut": 1.3, "A.key_shared": 1.4}
