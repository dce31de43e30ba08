"""The control post's lamps, bell and buttons (PST-1 to PST-5)."""

import pytest

from splaut.logic.alarms import Cause
from splaut.logic.scan import LineB, Status
from splaut.logic.snapshot import Snapshot
from splaut.models.names import POST_LAMPS
from splaut.post.lamps import post_circuits
from splaut.post.post import Post
from tests.support.networks import assert_rules_and_marks_are_the_manuals, cited_rules

GOOD = Status(True, LineB.SUPPLY_GOOD, True, 7)
ALARM_A = GOOD._replace(line_a=False, drops=8, causes=(Cause.CRANK_IN,), drop_cause=Cause.CRANK_IN)
MENDED = ALARM_A._replace(line_a=True, causes=())
ALARM_B = GOOD._replace(line_b=LineB.DEAD)
ALARM_C = GOOD._replace(line_c=False)
ATTENDED = ALARM_A._replace(line_b=LineB.ATTENDED)
ALL_WELL = "link All_a All_b All_c"


class Operator:
    """Runs a post in virtual time. Each action returns the lamps that are then lit."""

    def __init__(self, *first_news, keys="A"):
        self.post = Post(list(keys))
        self.now_ms = 5000
        self.status = None
        self.scan = self.post.scan(self.now_ms, {}, {})
        for news in first_news:
            self.receive(news)

    @property
    def causes(self):
        return [alarm.code for alarm in self.scan.alarms]

    def lit_lamps(self, key="A"):
        """Return the names of one crossing's lit lamps and ringing bell, joined by spaces."""
        return " ".join(lamp for lamp in POST_LAMPS if self.scan.outputs[f"{key}.{lamp}"])

    def receive(self, status, key="A", buttons=None):
        """Give the post a crossing's status 100 ms later, or nothing if that is None."""
        self.now_ms += 100
        self.status = status
        news = {key: status} if status else {}
        self.scan = self.post.scan(self.now_ms, buttons or {}, news)
        return self.lit_lamps(key)

    def wait(self, duration_ms):
        """Let time pass with nothing from the link."""
        self.now_ms += duration_ms
        self.scan = self.post.scan(self.now_ms, {}, {})
        return self.lit_lamps()

    def press(self, button):
        """Press a button and let it go, while the last status keeps arriving."""
        self.receive(self.status, buttons={button: True})
        return self.receive(self.status, buttons={button: False})


@pytest.mark.parametrize(
    ("status", "lit_lamps"),
    [
        (GOOD, ALL_WELL),
        (GOOD._replace(line_c=None), "link All_a All_b"),
        (ALARM_A, "link All_b All_c bell"),
        (ALARM_B, "link All_a All_c bell"),
        (ALARM_C, "link All_a All_b bell"),
    ],
)
def test_pst_1_an_alarm_puts_its_lamp_out_and_rings(status, lit_lamps):
    operator = Operator(GOOD)
    assert operator.receive(status) == lit_lamps
    assert operator.scan.outputs["bell"] == ("bell" in lit_lamps)
    assert operator.scan.state == ("ringing" if "bell" in lit_lamps else "quiet")
    assert tuple(operator.scan.outputs) == operator.post.outputs


@pytest.mark.parametrize("before", [GOOD, ALARM_A, ALARM_B])
def test_pst_2_pr_puts_the_alarm_lamps_out_and_they_relight_unaided_afterwards(before):
    operator = Operator(GOOD, before)
    assert operator.receive(ATTENDED) == "link Pr"
    assert operator.receive(ATTENDED._replace(line_c=False)) == "link Pr"
    assert operator.receive(MENDED) == ALL_WELL


def test_pst_2_an_attendant_who_leaves_a_fault_behind_rings_the_bell():
    assert Operator(ATTENDED).receive(ALARM_A) == "link All_b All_c bell"


def test_pst_3_alarm_a_stays_out_until_it_is_reset_with_its_cause_gone():
    operator = Operator(GOOD, ALARM_A)
    assert operator.causes == ["crank_in:A"]
    assert operator.press("reset") == "link All_b All_c bell"
    assert operator.scan.events == ("reset pressed",)
    assert operator.receive(MENDED) == "link All_b All_c bell"
    assert operator.causes == ["not_reset:A"]
    assert operator.press("reset") == ALL_WELL
    assert operator.causes == []


@pytest.mark.parametrize("alarm", [ALARM_B, ALARM_C])
def test_pst_3_alarms_b_and_c_follow_their_lines(alarm):
    assert Operator(GOOD, alarm).receive(GOOD) == ALL_WELL


def test_pst_3_a_drop_between_two_polls_is_seen_and_named():
    operator = Operator(GOOD)
    assert operator.receive(MENDED) == "link All_b All_c bell"
    assert operator.scan.events == (
        "All_a dropped for a moment: a hand crank is in a barrier machine (A)",
    )
    operator.receive(MENDED)
    assert operator.scan.events == ()


def test_pst_3_a_drop_that_still_lasts_is_not_logged_as_momentary():
    assert Operator(GOOD, ALARM_A).scan.events == ()


def test_pst_3_a_stuck_reset_button_does_not_defeat_the_latch():
    operator = Operator(GOOD)
    operator.receive(GOOD, buttons={"reset": True})
    operator.receive(GOOD)
    operator.receive(ALARM_A)
    assert "All_a" not in operator.receive(MENDED)


def test_pst_4_acknowledging_silences_the_bell_until_the_next_new_alarm():
    operator = Operator(GOOD, ALARM_A)
    assert operator.press("acknowledge") == "link All_b All_c"
    assert operator.receive(ALARM_A._replace(line_b=LineB.DEAD)) == "link All_c bell"
    assert operator.press("acknowledge") == "link All_c"
    assert operator.receive(MENDED) == "link All_b All_c"
    assert operator.receive(ALARM_A._replace(drops=9)) == "link All_b All_c bell"


def test_pst_4_an_alarm_that_comes_with_the_press_still_rings():
    operator = Operator(GOOD)
    operator.receive(GOOD, buttons={"acknowledge": True})
    assert "bell" in operator.receive(ALARM_B)


@pytest.mark.parametrize("before", [GOOD, ATTENDED])
def test_pst_5_no_status_for_1_5_s_is_a_cut_line(before):
    operator = Operator(before)
    assert operator.scan.next_ms == operator.now_ms + 1500
    assert "bell" not in operator.wait(1499)
    assert operator.wait(1) == "bell"
    assert operator.causes == ["line_cut:A"]


def test_pst_5_a_cut_rings_even_with_alarm_a_acknowledged():
    operator = Operator(GOOD, ALARM_A)
    operator.press("acknowledge")
    assert operator.wait(1500) == "bell"


def test_pst_5_a_mended_line_leaves_alarm_a_to_be_reset():
    operator = Operator(GOOD)
    operator.wait(1500)
    operator.status = None
    assert operator.press("reset") == "bell"
    assert operator.receive(GOOD) == "link All_b All_c bell"
    assert operator.press("reset") == ALL_WELL


@pytest.mark.parametrize(
    ("first", "lit_lamps"),
    [(MENDED, ALL_WELL), (ATTENDED, "link Pr"), (ALARM_A, "link All_b All_c bell")],
)
def test_pst_5_a_new_post_shows_the_first_status_as_it_is(first, lit_lamps):
    operator = Operator()
    assert operator.lit_lamps() == ""
    assert operator.causes == []
    assert operator.wait(1500) == "bell"
    assert operator.receive(first) == lit_lamps
    assert operator.scan.events == ()


def test_each_crossing_has_its_own_lamps_and_all_share_the_bell():
    operator = Operator(GOOD, keys="AH")
    assert operator.receive(ALARM_B, "H") == "link All_a All_c bell"
    assert operator.lit_lamps("A") == ALL_WELL
    assert operator.scan.outputs["bell"]


def test_a_button_is_filtered_and_the_post_asks_to_be_woken_for_it():
    operator = Operator(GOOD, ALARM_B)
    operator.receive(ALARM_B, buttons={"acknowledge": True})
    assert operator.scan.next_ms == operator.now_ms + 50
    assert "bell" in operator.wait(49)
    assert "bell" not in operator.wait(1)


def test_pst_2_pr_follows_line_b_alone():
    assert Operator(GOOD).receive(GOOD._replace(line_b=LineB.ATTENDED)) == "link Pr"


def test_the_post_has_two_buttons_and_gives_no_reasons():
    operator = Operator(GOOD, ALARM_A)
    assert sorted(operator.post.inputs) == ["acknowledge", "reset"]
    assert operator.scan.reasons == ()


def test_each_circuit_carries_rules_and_marks_of_the_manual():
    circuits = post_circuits("AB")
    assert_rules_and_marks_are_the_manuals(circuits)
    assert cited_rules(circuits["A.link"]) == "PST-5 PST-7"
    assert cited_rules(circuits["A.All_c"]) == "PST-1 PST-2"


def test_every_circuit_but_the_bells_is_drawn_as_a_lamp():
    for name, circuit in post_circuits("AB").items():
        assert circuit.device == ("bell" if "bell" in name else "lamp")


def test_the_lamps_are_dark_before_the_first_scan_and_then_follow_their_circuits():
    assert Post("A").lamps["A"].lamp_levels == dict.fromkeys(POST_LAMPS, False)
    shown = Operator(GOOD).post.lamps["A"].lamp_levels
    assert " ".join(lamp for lamp, lit in shown.items() if lit) == ALL_WELL


def test_a_scan_shows_each_contact_and_the_time_left_on_its_timer():
    operator = Operator(Cause.KEY_SHARED, ALARM_B, keys="AB")
    up = {name for name, level in operator.scan.contacts.items() if level}
    assert up - {"bell"} == {"A.heard", "A.key_shared", "A.line_c", "A.ring_key", "A.bell"}
    left_s = Snapshot.from_scan(operator.now_ms, {}, operator.scan, operator.post).contact_timers_s
    assert left_s == {"A.line_cut": 1.5, "B.line_cut": 1.3, "A.key_shared": 1.4}


def test_pst_5_no_line_counts_as_cut_before_the_first_scan():
    assert Post("A").lamps["A"].causes == ()
